import { lineOf } from '../../../report/blame/callers.js';
import { StackBudget } from '../../../report/blame/stack-budget.js';
import { Stack } from '../../../report/blame/stack.js';
import { ExitList } from '../../core/exit-list.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';
import { CostlyWork } from '../../core/sampler.js';
import type { Subject } from '../../core/subject.js';
import type { Violation } from '../../core/violation.js';
import { report } from '../../output/violation.js';
import { type Calls, CallSite } from '../../source/call-site.js';

// A call that looks late is judged in two steps. The rest of the turn may still put it right, and then its source may
// show that it was meant.

type Verdict = (calls: Calls) => Violation | undefined;

/** A busy server may do the same late thing for each request, and a look at one costs far more than the request. */
const LOOKS = new StackBudget(1000, 10);

/** Those whose source only the debugger has, which would stall the program. There is one entry for each site. */
const unread = new ExitList<{ subject: Subject; site: CallSite; verdict: Verdict }>(
  ({ subject, site, verdict }, _exit, count) => deliver(subject, verdict(site.calls(true)), count),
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

const READINGS = new CostlyWork(200);

/** Whether the line that is making a late call may have its source read now. If not, the summary says so. */
export function mayJudge(context: RuleContext, at: Stack | CallSite): boolean {
  if (READINGS.allows(`${context.id} ${at instanceof CallSite ? at.key : lineOf(at)}`)) return true;
  context.skipped('a line made the same late call so often that only some of those calls were judged.');
  return false;
}

type SourceVerdict = (calls: Parameters<Verdict>[0]) => RuleViolation | undefined;

/** Reports what `verdict` makes of the source of `site`. It must hold no stream, and be equal for an equal `kind`. */
export function reportBySource(
  context: RuleContext,
  subject: Subject | undefined,
  site: CallSite,
  kind: string,
  verdict: SourceVerdict,
): void {
  judgeBySource(subject, site, `${context.id} ${kind}`, (calls) => {
    const violation = verdict(calls);
    return violation && { ...violation, rule: context.id };
  });
}
