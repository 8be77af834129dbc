import { now } from '../../../report/builtins.js';
import { ExitList } from '../../core/exit-list.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';

// A stream's own code may emit an event by hand, long after its library would have. Such a finding waits for the exit.

const MAX_HELD = 1000;
/** When the program is cut off, a wait that is younger than this may have been about to end. */
export const SURE_AFTER_MS = 1000;

const held = new ExitList<{ context: RuleContext; subject: Subject; violation: RuleViolation; since: number }>(
  ({ context, subject, violation, since }, { drained }) => {
    if (drained || now() - since >= SURE_AFTER_MS) context.report(subject, { ...violation, late: true });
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
  hold(context: RuleContext, subject: Subject, violation: RuleViolation): void {
    if (!this.#came && !held.add({ context, subject, violation, since: this.#since }, this))
      context.skipped('so many listeners never got their event that only the first were kept.');
  }

  cancel(): void {
    this.#came = true;
    held.delete(this);
  }
}
