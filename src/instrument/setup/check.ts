import { otherRuntime } from '../../report/builtins.js';
import type { CheckOptions } from '../core/options/options.js';
import { settings } from '../core/options/settings.js';
import { validateCheckOptions } from '../core/options/validate.js';
import { checkBufioWriter } from '../hooks/bufio/watch-writer.js';
import { checkFileHandle } from '../hooks/files/check-handle.js';
import { checkObject } from '../hooks/objects/check-object.js';
import { checkStream } from '../hooks/streams/check-stream.js';
import { checkWebStream } from '../hooks/web/check-web-stream.js';
import { stressObjects } from '../perturb/objects/install.js';
import { isCalledBy } from '../source/called-by.js';
import { saveCodeCache } from './code-cache.js';
import { leaveNodeObject, leaveWebStream } from './other-runtime.js';
import { stressTarget } from './stress.js';
import { startUserRules } from './user-rules.js';
import { watchExit } from './watch-exit.js';

/** Gives what stands for `target` from now on, or `undefined` if `target` is not of this dialect. */
type Checker = (target: object, options: CheckOptions) => object | undefined;

function checkOtherObject(target: object, options: CheckOptions): object | undefined {
  if (options.stress || settings.stress) stressObjects();
  // It is named inside a function, so that the parser loads only when two calls overlap.
  return checkObject(target, options, (method, stack, calledAt) => isCalledBy(method, stack, calledAt));
}

/** Asked in order. Node streams and file handles have `read` and `write` too, so the proxy comes last. */
const CHECKERS: readonly Checker[] =
  otherRuntime === undefined
    ? [stressTarget, checkBufioWriter, checkFileHandle, checkStream, checkWebStream, checkOtherObject]
    : [checkBufioWriter, leaveNodeObject, checkOtherObject, leaveWebStream];

function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  return typeof value === 'object' ? 'an object with none of these' : `a ${typeof value}`;
}

export function check<T extends object>(target: T, options: CheckOptions): T {
  validateCheckOptions(options);
  watchExit(saveCodeCache);
  startUserRules();
  if (Object(target) === target) {
    for (const checker of CHECKERS) {
      const result = checker(target, options);
      if (result !== undefined) return result as T;
    }
  }
  throw new TypeError(
    'iosan: checked() needs a reader or writer. It looked for a Node stream, a FileHandle, a web stream, and methods ' +
      'such as read, write, readAt, writeAt, readSync, writeSync, Read, Write, seek and close, or those named in the ' +
      `"methods" option. It got ${describe(target)}.`,
  );
}
