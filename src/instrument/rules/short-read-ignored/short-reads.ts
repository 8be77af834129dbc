import { lineOf } from '../../../report/blame/callers.js';
import { counted } from '../../../report/counted.js';
import type { Ending, ShortCall } from '../../core/resources/short-call.js';
import { RuleContext } from '../../core/rule-context.js';
import { stackToExplain } from '../../core/sampler.js';
import type { Subject } from '../../core/subject.js';
import { Receiver, type Usage } from '../../source/counts/receiver.js';
import { describeEnding, endAtExit, MAX_UNFINISHED, suspect, TOO_MANY_UNFINISHED } from '../shared/short-calls.js';

export interface ShortRead extends ShortCall {
  /** How many more of the bytes that it asked for were there to be read. */
  withheld: number;
  /** It asked for the start of a longer file, as code does that sniffs a header. */
  sample?: boolean;
  /** The source made it short by itself, and may have ended. Only a count that is dropped or taken for the end is judged. */
  natural?: boolean;
}

interface Gap extends Omit<ShortRead, 'callback'> {
  readonly receiver: Receiver;
  /** A later read began where this one would have ended, had it been full. */
  skipped?: true;
}

const ONLY_SUMMED = 'The count went only into a total, so the whole buffer was used';

type Verdict = (usage: Usage) => boolean;

const isDropped: Verdict = ({ uses }) => uses.size === 0;
/** As in `while (readSync(fd, buffer) > 0) use(buffer)`, nothing tells the caller how much of the buffer is new. */
const onlyEndsLoop: Verdict = ({ uses }) => uses.size === 1 && uses.has('looped');
/** The same, where the loop ends on a total of the counts. */
const onlySummed: Verdict = ({ uses, discardsData }) =>
  uses.has('summed') &&
  !discardsData &&
  [...uses].every((use) => use === 'looped' || use === 'summed' || use === 'advances');

/** Follows one subject's short reads until the caller reads on. Tell it of each read: `next` before, `short` after. */
export class ShortReads {
  readonly #context: RuleContext;
  readonly #subject: Subject;
  #gaps: Gap[] = [];
  /** The last line that was seen to read on after a short count. */
  #readingOn: string | undefined;

  constructor(subject: Subject, context: RuleContext) {
    this.#context = context;
    this.#subject = subject;
  }

  /** While this is false, only `short` has anything to do. */
  get pending(): boolean {
    return this.#gaps.length > 0;
  }

  /** Call it just before the caller learns a short count. A read that is known to have met the end is no gap. */
  short({ callback, ...read }: ShortRead): void {
    this.#gaps.push({ ...read, receiver: new Receiver(read.method, read.stack, callback) });
    endAtExit(this, true);
    if (this.#gaps.length > MAX_UNFINISHED) this.giveUp();
  }

  /** Call it before each read. */
  next(length: number, position?: number): void {
    for (const gap of this.#gaps) {
      const start = gap.position === undefined ? undefined : gap.position + gap.count;
      if (start === undefined || position === undefined || (position <= start && start < position + length)) {
        this.#readingOn = lineOf(gap.stack);
        // Only a caller that has the count can ask for just the rest.
        if (position === undefined ? length === gap.withheld : position === start) this.#ifOnlySummed(gap);
        else this.#ifDropped(gap, 'the next read came');
      } else if (position === start + gap.withheld) {
        gap.skipped = true;
      }
    }
  }

  /** Call it before a seek, after which there is no telling what the caller meant to read. */
  forgive(): void {
    for (const gap of this.#gaps) this.#ifDropped(gap, 'the caller moved on');
  }

  /** There are too many to follow. Only a caller that never uses the count can be judged this early. */
  giveUp(): void {
    this.#context.skipped(TOO_MANY_UNFINISHED);
    this.forgive();
  }

  /** Call it at the close. Exit needs no call. */
  end(ending: Ending): void {
    for (const gap of this.#gaps) this.#end(gap, describeEnding(ending), ending);
  }

  #end(gap: Gap, event: string, ending?: Ending): void {
    const { skipped, sample, natural } = gap;
    const readsOn = lineOf(gap.stack) === this.#readingOn;
    const leftOpen = ending !== undefined && ending !== 'closed';
    const verdict: Verdict = (usage) => {
      const { uses } = usage;
      if (skipped || isDropped(usage)) return true;
      if (natural) return uses.has('compared') && !uses.has('raises');
      // A reader that has handed the count on, and never said that it was done, may only be paused.
      if (leftOpen && (uses.has('unknown') || uses.has('advances')) && !uses.has('compared')) return false;
      // A caller that reads on after short counts may stop once it has what it came for.
      return uses.has('compared') || !(readsOn || uses.has('looped') || (sample && uses.has('bounds')));
    };
    const kind = `${skipped} ${sample} ${natural} ${readsOn} ${leftOpen}`;
    this.#judge(gap, skipped ? 'A later read went on as after a full one,' : event, verdict, { kind, ending });
  }

  #ifDropped(gap: Gap, event: string): void {
    const verdict: Verdict = (usage) => isDropped(usage) || onlyEndsLoop(usage) || onlySummed(usage);
    this.#judge(gap, `The count was not used, and ${event}`, verdict, { kind: 'next', slight: true });
  }

  #ifOnlySummed(gap: Gap): void {
    this.#judge(gap, ONLY_SUMMED, onlySummed, { kind: 'summed', slight: true });
  }

  /** Replaces the list, so that loops over it are not disturbed. */
  #forget(gap: Gap): void {
    this.#gaps = this.#gaps.filter((other) => other !== gap);
    endAtExit(this, this.pending);
  }

  #judge(gap: Gap, event: string, verdict: Verdict, how: { kind: string; slight?: boolean; ending?: Ending }): void {
    this.#forget(gap);
    const { ending } = how;
    const now = ending === undefined || ending === 'closed' ? stackToExplain(lineOf(gap.stack)) : undefined;
    suspect({
      ...how,
      context: this.#context,
      subject: this.#subject,
      receiver: gap.receiver,
      kind: `read ${how.kind}`,
      grade: (usage) => {
        if (!verdict(usage)) return undefined;
        const what = how.slight && onlySummed(usage) ? ONLY_SUMMED : event;
        return {
          message: `${gap.call} read ${gap.count}, before the end. ${what} with ${counted(gap.withheld, 'byte')} of that read still missing.`,
          blame: [usage.frame],
          stacks: { 'Short read at': gap.stack, [ending ? 'Closed at' : 'Next read at']: now },
          call: { call: gap.method, result: gap.count },
        };
      },
    });
  }
}
