import { Stack } from '../../../report/blame/stack.js';
import { nextTick } from '../../../report/builtins.js';
import type { Method } from '../../core/reflect/method.js';
import { guard } from '../../core/guard.js';
import { beginClose, descriptors, fileOf, calledAfterClose } from './descriptors.js';
import { watchLeaks } from './leaks.js';
import { OpenFile, pathText } from './open-file.js';
import { outer } from './outer-call.js';
import { unchecked, uncheckedDescriptors } from './unchecked.js';

const { apply } = Reflect;

const opened = guard((fd: unknown, [path, flags]: readonly unknown[], stack: Stack | undefined, method: string) => {
  const file = new OpenFile(fd as number, pathText(path), flags, stack);
  file.subject.note(method);
  descriptors.set(file.fd, file);
  watchLeaks();
  return file;
});

export function wrapOpenSync(original: Method): Method {
  return function (...args) {
    const fd = apply(original, this, args);
    if (unchecked.depth === 0) opened(fd, args, Stack.ifCheap(), 'fs.openSync');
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
    opened(made.fd, [made.path, TEMPORARY_FLAGS], Stack.ifCheap(), method);
    return made;
  };
}

export function wrapMkstemp(original: Method, method: string): Method {
  return function (...args) {
    const at = typeof args[1] === 'function' ? 1 : 2;
    const callback = args[at];
    if (typeof callback !== 'function') return apply(original, this, args);
    const stack = Stack.ifCheap();
    const done: Method = function (...results) {
      const made = results[0] ? undefined : (results[1] as Temporary);
      if (made !== undefined) opened(made.fd, [made.path, TEMPORARY_FLAGS], stack, method);
      return apply(callback, this, results);
    };
    args[at] = done;
    return apply(original, this, args);
  };
}

function leaveUnchecked(callback: Method): Method {
  return function (...results) {
    if (!results[0]) {
      descriptors.delete(results[1] as number);
      uncheckedDescriptors.add(results[1] as number);
    }
    return apply(callback, this, results);
  };
}

export function wrapOpen(original: Method): Method {
  return function (...args) {
    const last = args.findLastIndex((arg) => typeof arg === 'function');
    if (last < 1) return apply(original, this, args);
    const callback = args[last] as Method;
    if (outer.call?.writesText) {
      args[last] = leaveUnchecked(callback);
      return apply(original, this, args);
    }
    const stream = outer.call?.stream;
    const openedFor = outer.call?.called.carriesData ? outer.call : undefined;
    const stack = (stream ?? openedFor)?.stack ?? (stream === undefined ? Stack.ifCheap() : undefined);
    const done: Method = function (...results) {
      const file = results[0] ? undefined : opened(results[1], args, stack, 'fs.open');
      if (file !== undefined) {
        file.streamed = stream?.kind;
        file.openedFor = openedFor;
      }
      return apply(callback, this, results);
    };
    args[last] = done;
    return apply(original, this, args);
  };
}

export function wrapCloseSync(original: Method): Method {
  return function (...args) {
    const file = unchecked.depth === 0 ? fileOf(args[0]) : undefined;
    if (file === undefined) return apply(original, this, args);
    const wasOpen = file.state === 'open';
    const error = beginClose(file, 'fs.closeSync');
    if (error !== undefined && !wasOpen) throw error;
    file.state = 'closed';
    const result = apply(original, this, args);
    if (error !== undefined) throw error;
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
    uncheckedDescriptors.delete(fd as number);
    if (file === undefined) return apply(original, this, args);
    const wasOpen = file.state === 'open';
    const error = beginClose(file, 'fs.close');
    if (error !== undefined && !wasOpen) return nextTick(callback as Method, error);
    const done: Method = function (...results) {
      file.state = 'closed';
      return apply(callback as Method, this, error === undefined ? results : [error]);
    };
    args[1] = done;
    return apply(original, this, args);
  };
}

/** Wraps any other function that takes a descriptor first. `before` runs if that is open, and may change or refuse the call. */
export function wrapUse(
  original: Method,
  method: string,
  before?: (file: OpenFile, args: unknown[]) => Error | undefined | void,
): Method {
  const synchronous = method.endsWith('Sync');
  return function (...args) {
    const file = unchecked.depth === 0 ? fileOf(args[0]) : undefined;
    const refusal = file && (file.state === 'open' ? before?.(file, args) : calledAfterClose(file, method));
    if (refusal === undefined) return apply(original, this, args);
    const callback = args.at(-1);
    if (synchronous || typeof callback !== 'function') throw refusal;
    return nextTick(callback, refusal);
  };
}

/** Wraps `readFileSync` or `writeFileSync`. `onDescriptor` takes the calls that are on a descriptor. */
export function wrapWholeFileSync(original: Method, onDescriptor: Method): Method {
  return function (...args) {
    if (typeof args[0] === 'number') return onDescriptor.apply(this, args);
    unchecked.depth++;
    try {
      return apply(original, this, args);
    } finally {
      unchecked.depth--;
    }
  };
}
