import { userFrame } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import { type Exit, onExit } from '../../output/exit.js';

/** A read or write that moved fewer bytes than it was asked to, with no error. */
export interface ShortCall {
  /** The call as the timeline names it, such as `fs.write`. */
  method: string;
  /** The call as a message words it, such as `fs.write(fd 21, 11901 bytes)`. */
  call: string;
  count: number;
  /** Where the call started, or `undefined` for the cursor. */
  position?: number;
  /** Taken when the call was made. */
  stack: Stack;
  /** The function that gets the count, if it is not the call's result. */
  callback?: object;
}

/** Why no further call can come. */
export type Ending = 'closed' | 'collected' | Exit;

/** One subject remembers this many unfinished calls. Past that the oldest is judged. */
export const MAX_UNFINISHED = 256;
const MAX_WAITING_SUBJECTS = 10_000;

interface Tracker {
  end(ending: Ending): unknown;
}

let waiting: Set<Tracker> | undefined;

/** Has `tracker` ended at exit, for as long as it is `unfinished`. */
export function endAtExit(tracker: Tracker, unfinished: boolean): void {
  if (!unfinished) {
    waiting?.delete(tracker);
    return;
  }
  if (waiting === undefined) onExit((exit) => waiting?.forEach((one) => one.end(exit)));
  waiting ??= new Set();
  if (waiting.add(tracker).size > MAX_WAITING_SUBJECTS) waiting.values().next().value?.end('collected');
}

export function describeEnding(ending: Ending): string {
  if (ending === 'closed') return 'It was closed';
  return ending === 'collected' ? 'It was abandoned' : 'The program exited';
}

export function lineOf(stack: Stack): string {
  const frame = userFrame(stack);
  return frame === undefined ? '' : `${frame.line}:${frame.column} ${frame.file}`;
}
