import { now } from '../../../report/builtins.js';
import { ExitList } from '../../core/exit-list.js';
import type { Subject } from '../../core/subject.js';
import { report } from '../../output/violation.js';
import type { Violation } from '../../core/violation.js';

// A stream's own code may emit an event by hand, long after its library would have. Such a finding waits for the exit.

const MAX_HELD = 1000;
/** When the program is cut off, a wait that is younger than this may have been about to end. */
export const SURE_AFTER_MS = 1000;

const held = new ExitList<{ subject: Subject; violation: Violation; since: number }>(
  ({ subject, violation, since }, { drained }) => {
    if (drained || now() - since >= SURE_AFTER_MS) report(subject, { ...violation, late: true });
  },
  { size: MAX_HELD },
);

/** An event that is not expected to come any more. It refers to no stream. */
export class Overdue {
  readonly event: string;
  readonly #since = now();
  #came = false;

  constructor(event: string) {
    this.event = event;
  }

  /** Reports `violation` at exit, unless the event comes after all. */
  hold(subject: Subject, violation: Violation): void {
    if (!this.#came) held.add({ subject, violation, since: this.#since }, this);
  }

  cancel(): void {
    this.#came = true;
    held.delete(this);
  }
}
