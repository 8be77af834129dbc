import type { Frame } from '../finding.js';
import { callerFrame, originOf, userFrame } from './origin.js';
import type { Stack } from './stack.js';

/** The call came straight from a program or a dependency, not from Node or a stream library. */
export function isDirectCall(stack: Stack): boolean {
  const caller = callerFrame(stack);
  return caller !== undefined && originOf(caller.file).kind === 'user';
}

/** The dependency that a frame is in, if it is in one. */
export function packageAt(frame: Frame | undefined): string | undefined {
  return frame && originOf(frame.file).package;
}

/** Both are in one dependency, or both in the program's own code. */
export function haveSameOwner(a: Frame | undefined, b: Frame | undefined): boolean {
  return a !== undefined && b !== undefined && packageAt(a) === packageAt(b);
}

/** Equal for stacks whose innermost frames of the program's are at one place. */
export function lineOf(stack: Stack): string {
  const frame = userFrame(stack);
  return frame === undefined ? '' : `${frame.line}:${frame.column} ${frame.file}`;
}
