import type { Severity } from '../../../report/grades.js';
import type { Listening } from '../../core/resources/listeners.js';
import type { Wait } from '../../source/waits/read-wait.js';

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

/** The 'listen:call' events for which a rule that came earlier makes the finding. */
export const judgedListeners = new WeakSet<Listening>();
