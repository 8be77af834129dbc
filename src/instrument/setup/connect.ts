import { beforeFirstEvent } from '../core/dispatcher.js';
import { connectOutbox } from '../core/outbox.js';
import { recordFault, recordUnchecked, saveProgress, saveWaiting } from '../output/outputs.js';
import { report } from '../output/violation.js';
import { subscribeTo } from './subscribers.js';

/** Joins the parts of the checker. Each is named inside a function, so that it loads only when it is needed. */
export function connect(): void {
  connectOutbox({
    report: (subject, violation) => report(subject, violation),
    fault: (error) => recordFault(error),
    cannotCheck: (reason) => recordUnchecked(reason),
    saveWaiting: (waits) => saveWaiting(waits),
    saveProgress: () => saveProgress(),
  });
  beforeFirstEvent((topic) => subscribeTo(topic));
}
