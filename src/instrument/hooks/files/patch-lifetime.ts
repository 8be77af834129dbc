import { Stack } from '../../../report/blame/stack.js';
import { nextTick } from '../../../report/builtins.js';
import { guard } from '../../core/guard.js';
import { pathText } from '../../core/paths.js';
import type { Method } from '../../core/reflect/method.js';
import { Descriptor } from '../../core/resources/file.js';
import { callAs } from '../../core/running.js';
import { stackToBlame } from '../../core/sampler.js';
import { addDescriptor, addQuietDescriptor, CloseCall, fileOf, refuseUse } from './descriptors.js';
import { FILE } from './events.js';
import { FileCall } from './file-call.js';
import { outer, type OuterCall, quietDescriptors } from './outer-call.js';
import { wrapSyncTransfer } from './patch-transfers.js';
import { flagBits } from './path-calls.js';

const { apply } = Reflect;

const opened = guard(
  (fd: unknown, [given, flags]: readonly unknown[], stack: Stack | undefined, method: string, by?: OuterCall) => {
    if (by?.writesText) return addQuietDescriptor(fd as number);
    const file = new Descriptor(fd as number, pathText(given), flagBits(flags), stack);
    file.streamed = by?.stream?.kind;
    file.isNodesOwn = by?.called.carriesData === true;
    file.subject.note(method);
    addDescriptor(file);
  },
);

export function wrapOpenSync(original: Method): Method {
  return function (...args) {
    const fd = apply(original, this, args);
    if (outer.wholeFileCalls === 0) opened(fd, args, stackToBlame(), 'fs.openSync');
    return fd;
  };
}

/** What `mkstemp` gives, with `fd` or `handle` by its form. */
export interface Temporary {
  path: unknown;
  fd?: unknown;
  handle?: unknown;
}

/** As `mkstemp` opens its file. */
export const TEMPORARY_FLAGS = 'wx+';

export function wrapMkstempSync(original: Method, method: string): Method {
  return function (...args) {
    const made = apply(original, this, args) as Temporary;
    opened(made.fd, [made.path, TEMPORARY_FLAGS], stackToBlame(), method);
    return made;
  };
}

export function wrapMkstemp(original: Method, method: string): Method {
  return function (...args) {
    const at = typeof args[1] === 'function' ? 1 : 2;
    const callback = args[at];
    if (typeof callback !== 'function') return apply(original, this, args);
    const stack = stackToBlame();
    const done: Method = function (...results) {
      const made = results[0] ? undefined : (results[1] as Temporary);
      if (made !== undefined) opened(made.fd, [made.path, TEMPORARY_FLAGS], stack, method);
      return apply(callback, this, results);
    };
    args[at] = done;
    return apply(original, this, args);
  };
}

export function wrapOpen(original: Method): Method {
  return function (...args) {
    const last = args.findLastIndex((arg) => typeof arg === 'function');
    if (last < 1) return apply(original, this, args);
    const callback = args[last] as Method;
    const by = outer.call;
    const stack = by?.stream ? by.stream.stack : by?.called.carriesData ? by.stack : stackToBlame();
    const done: Method = function (...results) {
      if (!results[0]) opened(results[1], args, stack, 'fs.open', by);
      return apply(callback, this, results);
    };
    args[last] = done;
    return apply(original, this, args);
  };
}

export function wrapCloseSync(original: Method): Method {
  return function (...args) {
    const file = fileOf(args[0]);
    if (file === undefined) return apply(original, this, args);
    const call = new CloseCall(file, 'fs.closeSync');
    if (call.refusal !== undefined) throw call.refusal;
    let result: unknown;
    try {
      result = callAs(call.id, original, this, args);
    } finally {
      call.settle();
    }
    if (call.failure !== undefined) throw call.failure;
    return result;
  };
}

/** What `fs.close` does when it is given no callback. */
function throwIfFailed(error: unknown): void {
  if (error) throw error;
}

export function wrapClose(original: Method): Method {
  return function (...args) {
    const [fd, callback = throwIfFailed] = args;
    const file = typeof callback === 'function' ? fileOf(fd) : undefined;
    quietDescriptors.delete(fd as number);
    if (file === undefined) return apply(original, this, args);
    const call = new CloseCall(file, 'fs.close');
    if (call.refusal !== undefined) return nextTick(callback as Method, call.refusal);
    const done: Method = function (...results) {
      call.settle(results[0]);
      return apply(callback as Method, this, call.failure === undefined ? results : [call.failure]);
    };
    args[1] = done;
    return callAs(call.id, original, this, args);
  };
}

/** Wraps `fsync`, `fdatasync` or `ftruncate`, in either form. */
export function wrapUse(original: Method, method: string): Method {
  const synchronous = method.endsWith('Sync');
  const truncates = method.includes('truncate');
  return function (...args) {
    const file = fileOf(args[0]);
    let refusal: Error | undefined;
    if (file !== undefined && file.state !== 'open') refusal = refuseUse(file, method);
    else if (file !== undefined && truncates) refusal = FILE.truncate.emit({ target: file, length: args[1] });
    if (refusal === undefined) return apply(original, this, args);
    const callback = args.at(-1);
    if (synchronous || typeof callback !== 'function') throw refusal;
    return nextTick(callback, refusal);
  };
}

/** Wraps `readFileSync` or `writeFileSync`. */
export function wrapWholeFileSync(original: Method, method: string): Method {
  const called = { method, form: 'sync', writing: method.includes('write') } as const;
  const onDescriptor = wrapSyncTransfer(original, (file, args) => FileCall.whole(file, called, args));
  return function (...args) {
    if (typeof args[0] === 'number') return apply(onDescriptor, this, args);
    outer.wholeFileCalls++;
    try {
      return apply(original, this, args);
    } finally {
      outer.wholeFileCalls--;
    }
  };
}
