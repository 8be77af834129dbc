import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { Severity } from '../../../report/finding.js';
import type { Subject } from '../../output/subject.js';
import { report } from '../../output/violation.js';
import { type Receiver, receiverOf } from './count-use.js';
import { resumptionOf, startAlike } from './resumption.js';
import { describeEnding, endAtExit, type Ending, lineOf, MAX_UNFINISHED, type ShortCall } from './short-call.js';
import { counted } from '../../../report/counted.js';

export interface ShortWrite extends ShortCall {
  /** All that the call was given. It is copied. */
  data: Uint8Array;
  /** The caller gave a string with characters of several bytes, so it may take the count for characters. */
  wideText?: boolean;
  /** Given when stress held the rest back. It is called at most once, to write what the caller will not. */
  repair?: (rest: Uint8Array, position: number | undefined) => void;
}

export interface Verdict {
  error?: ContractError;
  /** After a write that stress shortened: how many bytes at the start of this one to count as written, but leave out. */
  surplus: number;
}

interface Debt extends Omit<ShortWrite, 'callback'>, Receiver {
  readonly heldBack: boolean;
  /** How many bytes at the start of the write were left out of `data`. */
  readonly base: number;
  /** How much of `data` is written by now. */
  done: number;
}

/** How many of the written bytes are kept, to know a retry that starts too early. */
const LOOK_BACK = 64 * 1024;

/** Follows one subject's short writes until their rest is written, for `short-write-ignored`. */
export class ShortWrites {
  readonly #subject: Subject;
  #debts: Debt[] = [];
  /** The last line that was seen to retry properly. */
  #retrying: string | undefined;
  /** The last line that was seen to go on without a retry. */
  #dropping: string | undefined;

  constructor(subject: Subject) {
    this.#subject = subject;
  }

  /** While this is false, `next` and `end` have nothing to do. */
  get owing(): boolean {
    return this.#debts.length > 0;
  }

  /** Call it just before the caller learns a short count. */
  short({ callback, ...write }: ShortWrite): void {
    const { data, stack, count } = write;
    const base = Math.max(0, count - LOOK_BACK);
    const debt: Debt = {
      ...write,
      data: new Uint8Array(data.subarray(base)),
      base,
      stack: stack.detach(),
      ...receiverOf(stack, callback),
      heldBack: write.repair !== undefined,
      done: count - base,
    };
    if (debt.use === 'unknown' && lineOf(stack) === this.#dropping) debt.use = 'discarded';
    // No retry will come, and until the close the file could be read or copied, or the process killed.
    if (debt.use === 'discarded') this.#repair(debt);
    if (this.#debts.push(debt) > MAX_UNFINISHED) this.#dropped(this.#debts[0] as Debt, 'Other writes went on', 'error');
    endAtExit(this, true);
  }

  /** Call it before each write. A retry counts as done from here on, so one that fails is correct. */
  next(data: Uint8Array, position?: number): Verdict {
    const verdict: Verdict = { surplus: 0 };
    if (data.length === 0) return verdict;
    for (const debt of this.#debts) {
      if (debt.position === undefined && position === undefined) this.#resume(debt, data, verdict);
      else if (debt.position !== undefined && position !== undefined) this.#overlay(debt, data, position, verdict);
      else if (debt.position === undefined && this.#isRetry(debt, data)) this.#pay(debt, data.length);
      else if (position === undefined) this.#repair(debt);
    }
    return verdict;
  }

  /** Call it before a read. Bytes that have a position of their own can be written early, and again by a retry. */
  repairPositioned(): void {
    for (const debt of this.#debts) if (debt.position !== undefined) this.#repair(debt);
  }

  /** Call it before a seek or truncation, which may be the caller's way to undo the write. */
  forgive(): void {
    for (const debt of this.#debts) {
      this.#repair(debt);
      if (debt.use !== 'discarded') this.#forget(debt);
    }
  }

  /** Call it before a write whose bytes cannot be seen. A caller that has the count is taken to be sending the rest. */
  nextUnseen(): void {
    for (const debt of this.#debts) if (debt.use !== 'discarded' && debt.position === undefined) this.#forget(debt);
  }

  /** Call it before the close. Exit needs no call. */
  end(ending: Ending): ContractError | undefined {
    let error: ContractError | undefined;
    for (const debt of this.#debts) {
      const failing = typeof ending === 'object' && ending.code !== 0 && debt.use !== 'discarded';
      // A caller that knows how to retry may have been told to stop.
      const aware = debt.use === 'compared' || debt.use === 'looped' || lineOf(debt.stack) === this.#retrying;
      const severity = failing || (aware && !debt.wideText) ? 'warning' : 'error';
      const found = this.#dropped(debt, describeEnding(ending), severity, ending);
      error ??= found;
    }
    return error;
  }

  #isRetry(debt: Debt, data: Uint8Array): boolean {
    // In repetitive data the next chunk looks like a retry, but a caller that has no count cannot be making one.
    return debt.use !== 'discarded' && startAlike(debt.data.subarray(debt.done), data);
  }

  #retry(debt: Debt, count: number): void {
    // A write of another length may match by chance.
    if (debt.done + count === debt.data.length) this.#retrying = lineOf(debt.stack);
    this.#pay(debt, count);
  }

  #pay(debt: Debt, count: number): void {
    debt.done += count;
    if (debt.done >= debt.data.length) this.#forget(debt);
  }

  #resume(debt: Debt, data: Uint8Array, verdict: Verdict): void {
    if (this.#isRetry(debt, data)) {
      this.#retry(debt, data.length);
      return;
    }
    const resumption = debt.use === 'discarded' ? undefined : resumptionOf(debt.data, debt.done, data);
    if (resumption === undefined) {
      if (lineOf(debt.stack) !== this.#retrying) this.#dropping = lineOf(debt.stack);
      verdict.error = this.#dropped(debt, 'The next write went on to other data', 'error');
      return;
    }
    const { missing, surplus } = resumption;
    if (debt.heldBack) verdict.surplus = surplus;
    this.#repair(debt, missing);
    this.#forget(debt);
    const how =
      missing > 0 && surplus > 0
        ? `began with U+FFFD in place of the next ${counted(missing, 'byte')}`
        : `resumed at byte ${debt.base + debt.done + missing - surplus}, not ${debt.base + debt.done}`;
    verdict.error = this.#report(debt, `The next write ${how}.`, 'error');
  }

  #overlay(debt: Debt, data: Uint8Array, position: number, verdict: Verdict): void {
    const start = debt.position as number;
    const gap = start + debt.base + debt.done;
    const rest = debt.data.subarray(debt.done);
    if (position === gap && this.#isRetry(debt, data)) {
      this.#retry(debt, data.length);
      return;
    }
    // Before this write, so that where they overlap the newer bytes win.
    this.#repair(debt);
    if (position === gap) {
      verdict.error ??= this.#dropped(debt, `The next write put other data at position ${gap}`, 'error');
    } else if (position === start && debt.done > 0 && data.length === rest.length && this.#isRetry(debt, data)) {
      if (debt.heldBack) verdict.surplus = data.length;
      this.#forget(debt);
      verdict.error ??= this.#report(debt, `The rest was written at position ${position}, not ${gap}.`, 'error');
    } else if (position < gap && position + data.length > gap && debt.use !== 'discarded') {
      this.#pay(debt, position + data.length - gap);
    }
  }

  #repair(debt: Debt, count = debt.data.length - debt.done): void {
    const { repair, data, base, done, position } = debt;
    debt.repair = undefined;
    if (count > 0)
      repair?.(data.subarray(done, done + count), position === undefined ? undefined : position + base + done);
  }

  /** Replaces the list, so that loops over it are not disturbed. */
  #forget(debt: Debt): void {
    this.#debts = this.#debts.filter((other) => other !== debt);
    endAtExit(this, this.owing);
  }

  #dropped(debt: Debt, event: string, severity: Severity, ending?: Ending): ContractError | undefined {
    this.#repair(debt);
    this.#forget(debt);
    if (debt.use === 'raises') return undefined;
    return this.#report(
      debt,
      `${event}, with ${counted(debt.data.length - debt.done, 'byte')} never written.`,
      severity,
      ending,
    );
  }

  #report(debt: Debt, outcome: string, severity: Severity, ending?: Ending): ContractError | undefined {
    const late = ending !== undefined && ending !== 'closed';
    return report(this.#subject, {
      rule: 'short-write-ignored',
      severity,
      message: `${debt.call} wrote ${debt.count}. ${outcome}`,
      blame: [debt.frame],
      stacks: {
        'Short write at': debt.stack,
        [ending ? 'Closed at' : 'Next write at']: late ? undefined : Stack.now(),
      },
      call: debt.method,
      late,
    });
  }
}
