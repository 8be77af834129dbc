import type { ContractError } from '../../../report/contract-error.js';
import { counted } from '../../../report/counted.js';
import { startAlike } from '../../core/chunk.js';
import type { Ending, ShortCall } from '../../core/resources/short-call.js';
import { RuleContext } from '../../core/rule-context.js';
import { stackToBlame } from '../../core/sampler.js';
import type { Subject } from '../../core/subject.js';
import { Receiver } from '../../source/counts/receiver.js';
import { describeEnding, endAtExit, MAX_UNFINISHED, suspect, TOO_MANY_UNFINISHED } from '../shared/short-calls.js';
import { resumptionOf } from './resumption.js';

export interface ShortWrite extends ShortCall {
  /** All that the call was given. */
  data: Uint8Array;
  /** The `length` of the data, if that was a string. */
  characters?: number;
}

interface Unfinished extends Omit<ShortWrite, 'callback'> {
  readonly receiver: Receiver;
  /** How many bytes at the start of the write were left out of `data`. */
  readonly base: number;
  /** How much of `data` the caller has sent by now. */
  done: number;
  /** The caller has asked for the size since, which is another way to learn the count. */
  measured: boolean;
}

interface Outcome {
  /** What the caller did in place of a retry, if it left the rest unsent. */
  event: string;
  /** A sentence on a retry that went wrong. */
  misuse?: string;
  /** Set where the event is a fair answer to a short count, for a caller that has the count. */
  excused?: boolean;
  ending?: Ending;
}

/** How many of the written bytes are kept, to know a retry that starts too early. */
const LOOK_BACK = 64 * 1024;

/**
 * Follows one subject's short writes until the caller sends their rest. It only judges, and does not care whether the
 * system or stress made a write short. Tell it of each write as the caller made it: `next` before, `short` after.
 * Methods give a `ContractError` where the dialect should raise one.
 */
export class ShortWrites {
  readonly #context: RuleContext;
  readonly #subject: Subject;
  #writes: Unfinished[] = [];
  #spared: (ShortCall & { receiver: Receiver }) | undefined;

  constructor(subject: Subject, context: RuleContext) {
    this.#context = context;
    this.#subject = subject;
  }

  /** While this is false, only `short` and `spared` have anything to do. */
  get pending(): boolean {
    return this.#writes.length > 0 || this.#spared !== undefined;
  }

  /** Call it just before the caller learns a short count. */
  short({ callback, ...write }: ShortWrite): void {
    const { method, data, stack, count } = write;
    const base = Math.max(0, count - LOOK_BACK);
    const receiver = new Receiver(method, stack, callback);
    const kept = new Uint8Array(data.subarray(base));
    this.#writes.push({ ...write, data: kept, base, receiver, done: count - base, measured: false });
    endAtExit(this, true);
    if (this.#writes.length > MAX_UNFINISHED) this.giveUp();
  }

  /**
   * Call it for a write that stress would have cut, had its data not repeated itself. A caller that drops the count
   * cannot tell a short one from a whole one, so it is found all the same.
   */
  spared({ callback, ...write }: ShortCall): void {
    const receiver = new Receiver(write.method, write.stack, callback);
    // Only the latest is kept back, to see whether the caller asks for the size.
    this.#judgeSpared();
    this.#spared = { ...write, receiver };
    endAtExit(this, true);
  }

  /** Call it before each write. A retry counts as done from here on, so one that fails is correct. */
  next(data: Uint8Array, position?: number): ContractError | undefined {
    if (data.length === 0 || this.sentElsewhere(data, position)) return undefined;
    return this.#each((write) => {
      if (write.position === undefined) return position === undefined ? this.#atCursor(write, data) : undefined;
      return position === undefined ? undefined : this.#atPosition(write, write.position, data, position);
    });
  }

  /** Call it for a write that reaches the same bytes by another route. Says whether it was a retry. */
  sentElsewhere(data: Uint8Array, position?: number): boolean {
    const write = this.#writes.find(
      (one) =>
        (one.position === undefined || position === undefined || position === one.position + one.base + one.done) &&
        startAlike(one.data.subarray(one.done), data),
    );
    if (write !== undefined) this.#advance(write, data.length);
    return write !== undefined;
  }

  /** Call it before a seek, a truncation or a write whose bytes cannot be seen: each may answer a short count. */
  forgive(event: string): ContractError | undefined {
    return this.#each((write) => this.#judge(write, { event, excused: true }));
  }

  /** Call it when the caller asks for the size of what it writes to. */
  measured(): void {
    for (const write of this.#writes) write.measured = true;
    this.#spared = undefined;
    endAtExit(this, this.pending);
  }

  /** There are too many to follow. Only a caller that never uses the count can be judged this early. */
  giveUp(): void {
    this.#context.skipped(TOO_MANY_UNFINISHED);
    this.#judgeSpared();
    this.forgive('Other writes went on');
  }

  /** Call it before the close. Exit needs no call. */
  end(ending: Ending): ContractError | undefined {
    const error = this.#judgeSpared(ending);
    return this.#each((write) => this.#judge(write, { event: describeEnding(ending), ending })) ?? error;
  }

  #judgeSpared(ending?: Ending): ContractError | undefined {
    if (this.#spared === undefined) return undefined;
    const { receiver, call, method, stack } = this.#spared;
    this.#spared = undefined;
    endAtExit(this, this.pending);
    const message = `${call} may write only some of its bytes, and its count is never looked at.`;
    return suspect({
      context: this.#context,
      subject: this.#subject,
      receiver,
      kind: 'spared',
      slight: true,
      ending,
      grade: ({ uses, frame }) =>
        uses.size > 0 ? undefined : { message, blame: [frame], stacks: { 'Written at': stack }, call: method },
    });
  }

  #each(judge: (write: Unfinished) => ContractError | undefined): ContractError | undefined {
    return this.#writes.map(judge).find((error) => error !== undefined);
  }

  #advance(write: Unfinished, count: number): void {
    write.done += count;
    if (write.done >= write.data.length) this.#forget(write);
  }

  #atCursor(write: Unfinished, data: Uint8Array): ContractError | undefined {
    const event = 'The next write went on to other data';
    const resumption = resumptionOf(write.data, write.done, data);
    if (resumption === undefined) return this.#judge(write, { event });
    const { missing, surplus } = resumption;
    const due = write.base + write.done;
    const misuse =
      missing > 0 && surplus > 0
        ? `The next write began with U+FFFD in place of the next ${counted(missing, 'byte')}.`
        : `The next write resumed at byte ${due + missing - surplus}, not ${due}.`;
    return this.#judge(write, { event, misuse });
  }

  #atPosition(write: Unfinished, start: number, data: Uint8Array, position: number): ContractError | undefined {
    const gap = start + write.base + write.done;
    const rest = write.data.subarray(write.done);
    const event = `The next write put other data at position ${position}`;
    if (position === gap) return this.#judge(write, { event });
    if (position === start && data.length === rest.length && startAlike(rest, data)) {
      return this.#judge(write, { event, misuse: `The rest was written at position ${position}, not ${gap}.` });
    }
    // Writing a wider range again is a retry too.
    if (position < gap && position + data.length > gap) this.#advance(write, position + data.length - gap);
    return undefined;
  }

  /** Replaces the list, so that loops over it are not disturbed. */
  #forget(write: Unfinished): void {
    this.#writes = this.#writes.filter((other) => other !== write);
    endAtExit(this, this.pending);
  }

  #judge(write: Unfinished, { event, misuse, excused, ending }: Outcome): ContractError | undefined {
    this.#forget(write);
    const { receiver, call, count, method, stack, measured, characters = Infinity } = write;
    const lost = `${event}, with ${counted(write.data.length - write.done, 'byte')} never written.`;
    const now = ending === undefined || ending === 'closed' ? stackToBlame() : undefined;
    return suspect({
      context: this.#context,
      subject: this.#subject,
      receiver,
      kind: `write ${excused} ${measured} ${misuse !== undefined} ${count >= characters}`,
      slight: excused,
      ending,
      grade: ({ uses, frame }) => {
        const dropped = uses.size === 0;
        const countsCharacters = uses.has('length') && count >= characters;
        if (!dropped && (excused || (uses.has('raises') && !countsCharacters))) return undefined;
        const misused = countsCharacters ? `${lost} The count is of bytes, and was compared with characters.` : misuse;
        return {
          severity: (dropped ? !measured : misused !== undefined) ? 'error' : 'warning',
          message: `${call} wrote ${count}. ${dropped ? lost : (misused ?? lost)}`,
          blame: [frame],
          stacks: { 'Short write at': stack, [ending ? 'Closed at' : 'Next write at']: now },
          call: { call: method, result: count },
        };
      },
    });
  }
}
