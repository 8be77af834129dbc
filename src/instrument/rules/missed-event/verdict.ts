import type { Severity } from '../../../report/finding.js';
import type { Subject } from '../../core/subject.js';
import type { Violation } from '../../core/violation.js';
import { CallSite } from '../../source/call-site.js';
import { readWait, type Wait } from '../../source/waits/read-wait.js';
import { judgeBySource } from '../shared/suspects.js';
import type { Overdue } from './overdue.js';

/** An event that a listener will not get. */
export interface Miss {
  event: string;
  /**
   * `passed`: it came before the listener. `foreign`: this kind of stream has no such event. `overtaken`: the stream
   * stopped without it. `undue`: nothing called for it, and the event loop has drained.
   */
  why: 'passed' | 'foreign' | 'overtaken' | 'undue';
  /** What the emitter had emitted when the listener came, and when it was judged. */
  before: readonly string[];
  after: readonly string[];
}

const FINAL_EVENTS = new Set(['end', 'finish', 'exit', 'close', 'error']);

/** Whether `other` has come since the listener did, or still may. */
function mayEndWait(other: string, { before, after, why }: Miss): boolean {
  if (before.includes('close') || before.includes(other)) return false;
  if (after.includes(other) || !FINAL_EVENTS.has(other)) return true;
  return other !== 'error' && why !== 'undue' && !after.includes('close');
}

/** Nothing, if nobody is left waiting. */
export function severityOf(wait: Wait | undefined, miss: Miss): Severity | undefined {
  if (wait === undefined) return undefined;
  const { kind, mayReject } = wait;
  // A callback's neighbours, such as one for 'data', have their own work to do.
  const others = wait.otherEvents.filter((other) => kind !== 'callback' || other === '' || FINAL_EVENTS.has(other));
  if (others.some((other) => other !== miss.event && mayEndWait(other, miss))) return undefined;
  if (kind === 'awaited' && !mayReject) return 'error';
  if (miss.why === 'passed' || miss.why === 'foreign') return 'warning';
  // Most streams that stop early leave listeners behind, whose owners have heard of it in another way.
  return kind === 'returned' && !mayReject ? 'warning' : undefined;
}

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

export function judgeMiss(subject: Subject | undefined, site: CallSite, miss: Miss, overdue?: Overdue): void {
  if (subject === undefined) return;
  judgeBySource(subject, site, JSON.stringify(miss), (calls) => {
    const wait = readWait(calls);
    const severity = severityOf(wait, miss);
    // One finding is enough for a promise that has missed several events.
    const isRepeat = wait?.earlierEvents?.some((event = '') => event !== 'error' && miss.before.includes(event));
    if (severity === undefined || isRepeat) return undefined;
    const { what, advice } = explain(miss);
    const violation: Violation = {
      rule: 'missed-event',
      severity,
      message: severity === 'error' ? `${what} The code that awaits it can never go on.` : what,
      advice,
      blame: [wait?.frame],
      stacks: { 'Listened at': site.stack },
    };
    if (overdue === undefined) return violation;
    overdue.hold(subject, violation);
    return undefined;
  });
}
