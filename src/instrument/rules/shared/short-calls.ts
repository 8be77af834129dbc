import { ContractError } from '../../../report/contract-error.js';
import { ExitList } from '../../core/exit-list.js';
import { settings } from '../../core/options/settings.js';
import type { Ending } from '../../core/resources/short-call.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';
import { Subject } from '../../core/subject.js';
import { isMainThread } from '../../core/thread.js';
import { Receiver, type Usage } from '../../source/counts/receiver.js';

// What the rules on short reads and writes share.

/** What may be a finding, depending on what the caller's source does with the count. */
export interface Suspicion {
  context: RuleContext;
  subject: Subject;
  receiver: Receiver;
  /** Tells apart the suspicions of one receiver that are graded differently. */
  kind: string;
  /** Set where it is not worth reading the source before the exit, since most such callers are correct. */
  slight?: boolean;
  ending?: Ending;
  grade: (usage: Usage) => RuleViolation | undefined;
}

interface Tracker {
  end(ending: Ending): unknown;
  /** Stops following the subject's short calls, and says so in the summary. */
  giveUp(): void;
}

/** One subject remembers this many unfinished calls, which is more than stress leaves it with. */
export const MAX_UNFINISHED = 512;
export const TOO_MANY_UNFINISHED =
  'so many short calls were waiting for their rest that some were not followed to the end.';
const MAX_AT_EXIT = 10_000;
/** Test runners end their worker threads and forked processes by force. */
const REACHES_EXIT = isMainThread && process.send === undefined;

const trackers = new ExitList<Tracker>((tracker, exit) => tracker.end(exit), { size: MAX_AT_EXIT });
const postponed = new ExitList<Suspicion>(
  ({ context, subject, receiver, grade }, _exit, count) => {
    const violation = grade(receiver.usage(true));
    if (violation !== undefined) context.report(subject, { ...violation, count, late: true });
  },
  { size: MAX_AT_EXIT },
);

/** Has `tracker` ended at exit, for as long as it is `unfinished`. */
export function endAtExit(tracker: Tracker, unfinished: boolean): void {
  trackers.delete(tracker);
  if (!unfinished) return;
  if (trackers.isFull) trackers.oldest?.giveUp();
  trackers.add(tracker);
}

/** Whether somebody would miss a finding that came only at exit. */
function isAwaited({ capture, sink, mode }: Subject): boolean {
  return capture !== undefined || sink !== undefined || (mode ?? settings.mode) === 'throw' || !REACHES_EXIT;
}

/** Reads the source and reports what comes of it: now if that is quick, and otherwise at exit. */
export function suspect(suspicion: Suspicion): ContractError | undefined {
  const { context, subject, receiver, kind, slight, ending, grade } = suspicion;
  const exiting = typeof ending === 'object';
  const canWait = !exiting && !isAwaited(subject) && (slight || !receiver.usage(false).complete);
  if (canWait && postponed.add(suspicion, `${kind} ${subject.mode} ${receiver.key}`)) return undefined;
  const violation = grade(receiver.usage(exiting));
  return violation && context.report(subject, { ...violation, late: exiting || ending === 'collected' });
}

export function describeEnding(ending: Ending): string {
  if (ending === 'closed') return 'It was closed';
  return ending === 'collected' ? 'It was abandoned' : 'The program exited';
}
