import { callerFrame, originOf } from '../../report/blame/origin.js';
import type { Stack } from '../../report/blame/stack.js';
import type { Frame } from '../../report/finding.js';

/** The call came straight from a program or a dependency, not from Node or a stream library. */
export function isDirectCall(stack: Stack): boolean {
  const caller = callerFrame(stack);
  return caller !== undefined && originOf(caller.file).kind === 'user';
}

/** Both are in one dependency, or both in the program's own code. */
export function haveSameOwner(a: Frame | undefined, b: Frame | undefined): boolean {
  return a !== undefined && b !== undefined && originOf(a.file).package === originOf(b.file).package;
}
