import type { Sink } from '../../report/finding.js';
import type { Exit } from './exit.js';
import type { Subject } from './subject.js';
import { report, type Violation } from './violation.js';

interface Entry {
  subject: Subject;
  violation: Violation;
  count: number;
  needsDrain: boolean;
}

/**
 * Violations of objects that were collected. They wait for the exit, so that a run's findings do not depend on when the
 * collector ran, and those of one kind share an entry, so that memory stays flat.
 */
export class Postponed {
  readonly #bySink = new Map<Sink | undefined, Map<string, Entry>>();

  /** `key` must tell apart violations that blame different lines. */
  add(subject: Subject, violation: Violation, key: string, needsDrain: boolean): void {
    // Misuse inside `capture()` was on purpose, and must not be counted with the same misuse outside it.
    const fullKey = `${violation.rule} ${violation.severity} ${subject.mode} ${subject.capture !== undefined} ${key}`;
    let entries = this.#bySink.get(subject.sink);
    if (entries === undefined) this.#bySink.set(subject.sink, (entries = new Map<string, Entry>()));
    const entry = entries.get(fullKey);
    if (entry === undefined) entries.set(fullKey, { subject, violation, count: 1, needsDrain });
    else entry.count++;
  }

  flush({ drained }: Exit): void {
    for (const entries of this.#bySink.values()) {
      for (const { subject, violation, count, needsDrain } of entries.values()) {
        if (drained || !needsDrain) report(subject, { ...violation, count, late: true });
      }
    }
    this.#bySink.clear();
  }
}
