import type { Stack } from '../../../report/blame/stack.js';
import type { Exit } from '../exit.js';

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
