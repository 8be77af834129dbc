import { lineOf } from '../../../report/blame/callers.js';
import type { Stack } from '../../../report/blame/stack.js';
import { ExitList } from '../../core/exit-list.js';
import type { RuleContext, RuleViolation } from '../../core/rule-context.js';
import { CostlyWork } from '../../core/sampler.js';
import type { Subject } from '../../core/subject.js';
import { type Calls, CallSite } from '../../source/call-site.js';

// A call that looks late is judged in two steps. The rest of the turn may still put it right, and then its source may
// show that it was meant.

interface Suspect {
  context: RuleContext;
  subject: Subject;
  site: CallSite;
  verdict: (calls: Calls) => RuleViolation | undefined;
}

const READINGS = new CostlyWork(200);

/** Those whose source only the debugger has, which would stall the program. There is one entry for each site. */
const unread = new ExitList<Suspect>((suspect, _exit, count) => judge(suspect, true, count));

function judge({ context, subject, site, verdict }: Suspect, thorough: boolean, count: number): void {
  const violation = verdict(site.calls(thorough));
  if (violation !== undefined) context.report(subject, { ...violation, count, late: true });
}

/** Whether the line that is making a late call may have its source read now. If not, the summary says so. */
export function mayJudge(context: RuleContext, at: Stack | CallSite): boolean {
  if (READINGS.allows(`${context.id} ${at instanceof CallSite ? at.key : lineOf(at)}`)) return true;
  context.skipped('a line made the same late call so often that only some of those calls were judged.');
  return false;
}

/** Reports what `verdict` makes of the source of `site`. It must hold no stream, and be equal for an equal `kind`. */
export function reportBySource(
  context: RuleContext,
  subject: Subject | undefined,
  site: CallSite,
  kind: string,
  verdict: Suspect['verdict'],
): void {
  if (subject === undefined || site.isInternal) return;
  const suspect = { context, subject, site, verdict };
  if (site.isQuickToRead) return judge(suspect, false, 1);
  unread.add(suspect, `${context.id} ${kind} ${subject.capture !== undefined} ${site.key}`);
}
