import { userFrame } from '../../report/blame/origin.js';
import type { Stack } from '../../report/blame/stack.js';
import type { ContractError } from '../../report/contract-error.js';
import type { Receiver, Usage } from '../../report/count-use/receiver.js';
import { type Exit, onExit } from '../output/exit.js';
import { isMainThread } from '../output/main-thread.js';
import type { Subject } from '../output/subject.js';
import { report, type Violation } from '../output/violation.js';
import { settings } from '../setup/config/settings.js';

/** A read or write that reported fewer bytes than it was asked to move, with no error. */
export interface ShortCall {
  /** The call as the timeline names it, such as `fs.write`. */
  method: string;
  /** The call as a message words it, such as `fs.write(fd 21, 11901 bytes)`. */
  call: string;
  count: number;
  /** Where the call started, or `undefined` for the cursor. */
  position?: number;
  /** Taken when the call was made. Best from `Stack.now()` and not detached: it then shows which source ran. */
  stack: Stack;
  /** The function that gets the count, if it is not the call's result. */
  callback?: object;
}

/** Why no further call can come. */
export type Ending = 'closed' | 'collected' | Exit;

/** What may be a finding, depending on what the caller's source does with the count. */
export interface Suspicion {
  subject: Subject;
  receiver: Receiver;
  /** Tells apart the suspicions of one receiver that are graded differently. */
  kind: string;
  /** Set where it is not worth reading the source before the exit, since most such callers are correct. */
  slight?: boolean;
  ending?: Ending;
  grade: (usage: Usage) => Violation | undefined;
}

interface Tracker {
  end(ending: Ending): unknown;
}

/** One subject remembers this many unfinished calls. Past that the oldest is judged. */
export const MAX_UNFINISHED = 256;
const MAX_AT_EXIT = 10_000;
/** Test runners end their worker threads and forked processes by force. */
const REACHES_EXIT = isMainThread && process.send === undefined;

const trackers = new Set<Tracker>();
const postponed = new Map<string, Suspicion & { count: number }>();
let watching = false;

function judge(exit: Exit): void {
  for (const tracker of trackers) tracker.end(exit);
  for (const { subject, receiver, grade, count } of postponed.values()) {
    const violation = grade(receiver.usage(true));
    if (violation !== undefined) report(subject, { ...violation, count, late: true });
  }
  postponed.clear();
}

function watch(): void {
  if (!watching) onExit(judge);
  watching = true;
}

/** Has `tracker` ended at exit, for as long as it is `unfinished`. */
export function endAtExit(tracker: Tracker, unfinished: boolean): void {
  watch();
  if (!unfinished) trackers.delete(tracker);
  else if (trackers.add(tracker).size > MAX_AT_EXIT) trackers.values().next().value?.end('collected');
}

/** Whether somebody would miss a finding that came only at exit. */
function isAwaited({ capture, sink, mode }: Subject): boolean {
  return capture !== undefined || sink !== undefined || (mode ?? settings.mode) === 'throw' || !REACHES_EXIT;
}

/** Reads the source and reports what comes of it: now if that is quick, and otherwise at exit. */
export function suspect(suspicion: Suspicion): ContractError | undefined {
  const { subject, receiver, kind, slight, ending, grade } = suspicion;
  const exiting = typeof ending === 'object';
  if (!exiting && !isAwaited(subject) && postponed.size < MAX_AT_EXIT && (slight || !receiver.usage(false).complete)) {
    const key = `${kind} ${subject.mode} ${receiver.key}`;
    const entry = postponed.get(key) ?? { ...suspicion, count: 0 };
    entry.count++;
    postponed.set(key, entry);
    watch();
    return undefined;
  }
  const violation = grade(receiver.usage(exiting));
  return violation && report(subject, { ...violation, late: exiting || ending === 'collected' });
}

export function describeEnding(ending: Ending): string {
  if (ending === 'closed') return 'It was closed';
  return ending === 'collected' ? 'It was abandoned' : 'The program exited';
}

export function lineOf(stack: Stack): string {
  const frame = userFrame(stack);
  return frame === undefined ? '' : `${frame.line}:${frame.column} ${frame.file}`;
}
