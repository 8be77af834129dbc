import { userFrame } from '../../../report/blame/origin.js';
import type { ListenerRole } from '../../core/resources/listeners.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { CallSite } from '../../source/call-site.js';
import { recentResults } from '../../source/code/scripts.js';
import { readWait, type Wait } from '../../source/waits/read-wait.js';
import { type Miss, severityOf } from '../shared/missed-waits.js';
import { reportBySource } from '../shared/suspects.js';
import type { Overdue } from './overdue.js';

/** A server may leave the same listener behind for each request. Its code is read once. */
const waitsBySite = recentResults<Wait | undefined>(500);

function explain({ event, why, before, after }: Miss): { what: string; advice: string } {
  if (why === 'passed') {
    return {
      what: `'${event}' had already been emitted when this listener was added.`,
      advice: `Listen for '${event}' before the first \`await\` or callback, or check first whether it has passed.`,
    };
  }
  if (why === 'foreign') {
    const [side, own] = event === 'end' ? ['written', 'finish'] : ['read', 'end'];
    return {
      what: `A stream that is only ${side} never emits '${event}'.`,
      advice: `Wait for '${own}', or use \`stream.finished()\`.`,
    };
  }
  if (why === 'undue') {
    return event === 'drain'
      ? {
          what: "'drain' was not due, because no write() had returned false since the last one.",
          advice: "Wait for 'drain' only when `write()` has just returned `false`.",
        }
      : { what: "This stream does not emit 'close' by itself.", advice: 'Use `stream.finished()`.' };
  }
  const how = after.includes('error')
    ? 'failed'
    : after.includes('finish') && event === 'drain'
      ? 'finished'
      : 'closed';
  const when = before.includes('close') || (event === 'drain' && before.includes('finish'));
  return {
    what: `'${event}' cannot come: the stream ${when ? `had ${how} before` : `${how} after`} this listener was added.`,
    advice:
      event === 'drain'
        ? "End the wait on 'close' too, and check `destroyed` before it starts. `stream.pipeline()` does both."
        : "Use `stream.finished()`, which also settles on 'error' and on an early 'close'.",
  };
}

/** A listener of the program's, and where it was added. A busy process may have taken no stack. */
export interface Waiting {
  role: ListenerRole;
  site: CallSite | undefined;
}

/** Says that a wait is left unjudged for want of its stack. */
export function skipUntraced(context: RuleContext): void {
  context.skipped('a listener never got its event, but the process was too busy to note where it was added.');
}

/** What can be said of a listener whose source cannot be read: a promise may hang on it. */
export function guessWait(context: RuleContext, role: ListenerRole, { stack }: CallSite): Wait | undefined {
  const frame = userFrame(stack);
  if (frame !== undefined && (role === 'once' || role === 'promise'))
    return { frame, kind: 'returned', otherEvents: ['error'], mayReject: false };
  context.skipped('a listener never got its event, and the code that added it cannot be read.');
  return undefined;
}

export function judgeMiss(
  context: RuleContext,
  subject: Subject | undefined,
  { role, site }: Waiting,
  miss: Miss,
  overdue?: Overdue,
): void {
  if (subject === undefined) return;
  if (site === undefined) return skipUntraced(context);
  // A listener that is left behind matters only if a promise hangs on it.
  const isLeftBehind = miss.why === 'overtaken' || miss.why === 'undue';
  if (isLeftBehind && role === 'program' && !site.mayMakePromise) return;
  reportBySource(context, subject, site, JSON.stringify([role, miss]), (calls) => {
    const wait = calls(0) === undefined ? guessWait(context, role, site) : waitsBySite(site.key, () => readWait(calls));
    const severity = severityOf(wait, miss);
    // One finding is enough for a promise that has missed several events.
    const isRepeat = wait?.earlierEvents?.some((event = '') => event !== 'error' && miss.before.includes(event));
    if (severity === undefined || isRepeat) return undefined;
    const { what, advice } = explain(miss);
    const violation: RuleViolation = {
      severity,
      message: severity === 'error' ? `${what} The code that awaits it can never go on.` : what,
      advice,
      blame: [wait?.frame],
      stacks: { 'Listened at': site.stack },
    };
    if (overdue === undefined) return violation;
    overdue.hold(context, subject, violation);
    return undefined;
  });
}
