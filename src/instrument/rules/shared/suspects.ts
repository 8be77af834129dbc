import { StackBudget } from '../../../report/blame/stack-budget.js';
import { ExitList } from '../../core/exit-list.js';
import type { Subject } from '../../core/subject.js';
import { report, type Violation } from '../../output/violation.js';
import type { Calls, CallSite } from '../../source/call-site.js';

// A call that looks late is judged in two steps. The rest of the turn may still put it right, and then its source may
// show that it was meant.

type Verdict = (calls: Calls) => Violation | undefined;

const MAX_UNREAD = 500;

/** A busy server may do the same late thing for each request, and a look at one costs far more than the request. */
const LOOKS = new StackBudget(1000, 10);

/** Those whose source only the debugger has, which would stall the program. */
const unread = new ExitList<{ subject: Subject; site: CallSite; verdict: Verdict }>(
  ({ subject, site, verdict }, _exit, count) => deliver(subject, verdict(site.calls(true)), count),
  { size: MAX_UNREAD },
);

function deliver(subject: Subject, violation: Violation | undefined, count: number): void {
  if (violation !== undefined) report(subject, { ...violation, count, late: true });
}

export function mayLook(): boolean {
  return LOOKS.spend();
}

/** Reports what `verdict` makes of the source of `site`. It must hold no stream, and be equal for an equal `kind`. */
export function judgeBySource(subject: Subject | undefined, site: CallSite, kind: string, verdict: Verdict): void {
  if (subject === undefined || site.isInternal) return;
  if (site.isQuickToRead) return deliver(subject, verdict(site.calls(false)), 1);
  unread.add({ subject, site, verdict }, `${kind} ${subject.capture !== undefined} ${site.key}`);
}
