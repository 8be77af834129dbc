import type { Exit } from '../../../output/exit.js';
import { report } from '../../../output/violation.js';
import { judgeGivenErrors } from '../given-error.js';
import type { Monitor } from '../monitor.js';
import { postponed, refresh, suspects } from './ledger.js';
import type { Standing } from './standing.js';
import { reviewTouched } from './touched.js';
import { verdictsOn } from './verdicts.js';

function judge(standings: Iterable<Standing>, exit: Exit): void {
  const all = new Set(standings);
  for (const standing of all) for (const other of standing.neighbours) all.add(other);
  // Listeners come and go without a hook, so streams that are still there are read once more.
  for (const { monitor } of all) if (monitor !== undefined) refresh(monitor);
  for (const standing of all) {
    for (const { subject, violation } of verdictsOn(standing, suspects, exit)) report(subject, violation);
  }
}

/** Judges a stream, and those that it is connected to, as if the event loop had drained. */
export function judgeAround(monitor: Monitor): void {
  reviewTouched();
  if (monitor.standing !== undefined) judge([monitor.standing], { drained: true, code: 0 });
}

export function judgeStreams(exit: Exit): void {
  reviewTouched();
  if (exit.drained) judgeGivenErrors();
  judge(suspects, exit);
  postponed.flush(exit);
}
