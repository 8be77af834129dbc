import { Stack } from '../../../report/blame/stack.js';
import type { Subject } from '../../output/subject.js';
import { report } from '../../output/violation.js';
import { type Receiver, receiverOf } from './count-use.js';
import { describeEnding, endAtExit, type Ending, lineOf, MAX_UNFINISHED, type ShortCall } from './short-call.js';
import { counted } from '../../../report/counted.js';

export interface ShortRead extends ShortCall {
  /** How many more of the bytes that it asked for were there to be read. */
  withheld: number;
  /** It asked for the start of a longer file, as code does that sniffs a header. */
  sample?: boolean;
}

interface Gap extends Omit<ShortRead, 'callback'>, Receiver {
  /** A later read began where this one would have ended, had it been full. */
  skipped?: true;
}

/** Follows one subject's short reads until the caller reads on, for `short-read-ignored`. */
export class ShortReads {
  readonly #subject: Subject;
  #gaps: Gap[] = [];
  /** The last line that was seen to read on after a short count. */
  #readingOn: string | undefined;

  constructor(subject: Subject) {
    this.#subject = subject;
  }

  /** While this is false, `next` and `end` have nothing to do. */
  get owing(): boolean {
    return this.#gaps.length > 0;
  }

  /** Call it just before the caller learns a short count, and only if more was there: the true end is no gap. */
  short({ callback, ...read }: ShortRead): void {
    const gap = { ...read, stack: read.stack.detach(), ...receiverOf(read.stack, callback) };
    if (this.#gaps.push(gap) > MAX_UNFINISHED) this.#ignored(this.#gaps[0] as Gap, 'Other reads went on');
    endAtExit(this, true);
  }

  /** Call it before each read. */
  next(length: number, position?: number): void {
    for (const gap of this.#gaps) {
      const start = gap.position === undefined ? undefined : gap.position + gap.count;
      if (gap.use === 'discarded') {
        this.#ignored(gap, 'The count was not looked at, and the next read came');
      } else if (start === undefined || position === undefined || (position <= start && start < position + length)) {
        this.#readingOn = lineOf(gap.stack);
        this.#forget(gap);
      } else if (position === start + gap.withheld) {
        gap.skipped = true;
      }
    }
  }

  /** Call it before a seek, after which there is no telling what the caller meant to read. */
  forgive(): void {
    for (const gap of this.#gaps) if (gap.use !== 'discarded') this.#forget(gap);
  }

  /** Call it at the close. Exit needs no call. */
  end(ending: Ending): void {
    for (const gap of this.#gaps) {
      // A caller that reads on after short counts may stop once it has what it came for.
      const takesForEnd = gap.use === 'compared' || gap.use === 'raises';
      const readsOn =
        gap.use === 'looped' || (gap.use !== 'discarded' && !takesForEnd && lineOf(gap.stack) === this.#readingOn);
      if (gap.skipped) this.#ignored(gap, 'A later read went on as after a full one,', ending);
      else if (readsOn || (gap.sample && gap.use === 'bounds')) this.#forget(gap);
      else this.#ignored(gap, describeEnding(ending), ending);
    }
  }

  /** Replaces the list, so that loops over it are not disturbed. */
  #forget(gap: Gap): void {
    this.#gaps = this.#gaps.filter((other) => other !== gap);
    endAtExit(this, this.owing);
  }

  #ignored(gap: Gap, event: string, ending?: Ending): void {
    this.#forget(gap);
    const late = ending !== undefined && ending !== 'closed';
    report(this.#subject, {
      rule: 'short-read-ignored',
      message: `${gap.call} read ${gap.count}, before the end. ${event} with ${counted(gap.withheld, 'byte')} of that read still missing.`,
      blame: [gap.frame],
      stacks: { 'Short read at': gap.stack, [ending ? 'Closed at' : 'Next read at']: late ? undefined : Stack.now() },
      call: gap.method,
      late,
    });
  }
}
