import { originOf } from '../../../report/blame/origin.js';
import { isUserFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import type { Frame } from '../../../report/finding.js';
import { PathAccess } from '../../core/resources/path-access.js';

// What the rules on calls by path share.

export function describe(access: PathAccess): string {
  const bytes = access.content();
  return bytes === undefined ? access.method : `${access.method} of ${counted(bytes.length, 'byte')}`;
}

/** The program's line that asked for the call, past any library that only stands in for `fs`. */
export function fileCaller(stack: Stack | undefined): Frame | undefined {
  return stack?.find((frame) => isUserFrame(frame) && originOf(frame.file).role !== 'fs');
}
