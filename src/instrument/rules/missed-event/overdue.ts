import { now } from '../../model/turn.js';
import type { Subject } from '../../output/subject.js';
import { report, type Violation } from '../../output/violation.js';
import { judgeAtExit } from '../shared/suspects.js';

// A stream's own code may emit an event by hand, long after its library would have. Such a finding waits for the exit.

const MAX_HELD = 1000;
/** When the program is cut off, a wait that is younger than this may have been about to end. */
export const SURE_AFTER_MS = 1000;

let held: Set<Overdue> | undefined;

/** An event that is not expected to come any more. It refers to no stream. */
export class Overdue {
  readonly event: string;
  readonly #since = now();
  #came = false;
  #finding: { subject: Subject; violation: Violation } | undefined = undefined;

  constructor(event: string) {
    this.event = event;
  }

  /** Reports `violation` at exit, unless the event comes after all. */
  hold(subject: Subject, violation: Violation): void {
    if (held === undefined) {
      const all = (held = new Set<Overdue>());
      judgeAtExit(({ drained }) => {
        for (const overdue of all) overdue.#report(drained);
        all.clear();
      });
    }
    this.#finding = { subject, violation };
    if (!this.#came && held.size < MAX_HELD) held.add(this);
  }

  cancel(): void {
    this.#came = true;
    held?.delete(this);
  }

  #report(drained: boolean): void {
    if (this.#finding === undefined || (!drained && now() - this.#since < SURE_AFTER_MS)) return;
    report(this.#finding.subject, { ...this.#finding.violation, late: true });
  }
}
