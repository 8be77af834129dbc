import { isUserFrame, originOf } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { counted } from '../../../report/counted.js';
import type { Frame } from '../../../report/finding.js';
import { contentOf, type PathAccess } from '../../core/resources/path-access.js';
import { Subject } from '../../core/subject.js';
import { fromRoot } from '../../core/options/settings.js';

// What the rules on calls by path share.

const { resolve } = builtin('node:path');

export function subjectAt(path: string): Subject {
  return new Subject(fromRoot(resolve(path)), undefined);
}

export function describe(access: PathAccess): string {
  const bytes = contentOf(access);
  return bytes === undefined ? access.method : `${access.method} of ${counted(bytes.length, 'byte')}`;
}

/** Who asked for the file work. */
export function fileCaller(stack: Stack | undefined): Frame | undefined {
  return stack?.find((frame) => isUserFrame(frame) && originOf(frame.file).role !== 'fs');
}
