import { isDirectCall } from '../../../report/blame/callers.js';
import type { Stack } from '../../../report/blame/stack.js';

/** The label for the stack of a write. If a pipe made it, the program's nearest line only set the chunk going. */
export function writeLabel(at: Stack | undefined, isFromSource: boolean): string {
  return isFromSource && at !== undefined && !isDirectCall(at) ? 'Sent into the pipe at' : 'Written at';
}
