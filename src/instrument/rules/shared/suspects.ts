import { StackBudget } from '../../../report/blame/stack-budget.js';
import type { Call, CallSite } from '../../../report/waits/call-site.js';
import { atEndOfTurn } from '../../model/turn.js';
import { type Exit, onExit } from '../../output/exit.js';
import { guard } from '../../output/guard.js';
import type { Subject } from '../../output/subject.js';
import { report, type Violation } from '../../output/violation.js';

// A call that looks late is judged in two steps. The rest of the turn may still put it right, and then its source may
// show that it was meant.

type Verdict = (calls: Call[]) => Violation | undefined;

const MAX_UNREAD = 500;

/** A busy server may do the same late thing for each request, and a look at one costs far more than the request. */
const LOOKS = new StackBudget(1000, 10);

let due: (() => void)[] = [];
/** Those whose source only the debugger has, which would stall the program. */
const unread = new Map<string, { subject: Subject; site: CallSite; verdict: Verdict; count: number }>();
const exitJudges: ((exit: Exit) => void)[] = [];
let watchesExit = false;

function judgeDue(): void {
  const judges = due;
  due = [];
  for (const judge of judges) guard(judge)();
}

function deliver(subject: Subject, violation: Violation | undefined, count: number): void {
  if (violation !== undefined) report(subject, { ...violation, count, late: true });
}

function judgeUnread(): void {
  for (const { subject, site, verdict, count } of unread.values()) deliver(subject, verdict(site.calls(true)), count);
  unread.clear();
}

function watchExit(): void {
  if (watchesExit) return;
  watchesExit = true;
  onExit((exit) => {
    judgeDue();
    judgeUnread();
    for (const judge of exitJudges) judge(exit);
    judgeUnread();
  });
}

export function mayLook(): boolean {
  return LOOKS.spend();
}

/** Runs `judge` when this turn of the event loop ends, or the thread does. */
export function judgeAfterTurn(judge: () => void): void {
  watchExit();
  if (due.push(judge) === 1) atEndOfTurn(judgeDue);
}

export function judgeAtExit(judge: (exit: Exit) => void): void {
  watchExit();
  exitJudges.push(judge);
}

/** Reports what `verdict` makes of the source of `site`. It must hold no stream, and be equal for an equal `kind`. */
export function judgeBySource(subject: Subject | undefined, site: CallSite, kind: string, verdict: Verdict): void {
  if (subject === undefined || site.isInternal) return;
  if (site.isQuickToRead) return deliver(subject, verdict(site.calls(false)), 1);
  const key = `${kind} ${subject.capture !== undefined} ${site.key}`;
  const known = unread.get(key);
  if (known !== undefined) known.count++;
  else if (unread.size < MAX_UNREAD) unread.set(key, { subject, site, verdict, count: 1 });
}
