import { nextTick } from '../../../report/builtins.js';
import type { Method } from '../../core/reflect/method.js';
import { fileOf, calledAfterClose } from './descriptors.js';
import { FileCall } from './file-call.js';
import type { Parser } from './transfer.js';
import { unchecked } from './unchecked.js';

const { apply } = Reflect;

/** Wraps `fs.readSync` and its kin. */
export function wrapSyncTransfer(original: Method, method: string, parse: Parser): Method {
  return function (...args) {
    const file = unchecked.depth === 0 ? fileOf(args[0]) : undefined;
    if (file === undefined) return apply(original, this, args);
    const transfer = file.state === 'open' ? parse(args.slice(1), 'sync') : undefined;
    const call = transfer?.length ? new FileCall(file, method, transfer.writing, transfer) : undefined;
    const refusal = file.state === 'open' ? call?.begin(false) : calledAfterClose(file, method);
    if (refusal !== undefined) throw refusal;
    if (call === undefined) return apply(original, this, args);
    const { stressed } = call;
    const instead = stressed?.arguments;
    let count: number | undefined;
    // No `catch`: an error that is thrown again has our line in Node's crash header.
    try {
      count = apply(original, this, instead ? [file.fd, ...instead] : args) as number;
    } finally {
      if (stressed !== undefined) count = stressed.count(count);
      call.finish(count);
      // oxlint-disable-next-line no-unsafe-finally -- a write that fails part-way gives a count, and no error
      if (count !== undefined) return count;
    }
  };
}

/** Wraps `fs.read` and its kin. */
export function wrapCallbackTransfer(original: Method, method: string, parse: Parser): Method {
  return function (...args) {
    const last = args.findLastIndex((arg) => arg !== undefined);
    const callback = args[last] as Method;
    const file = typeof callback === 'function' ? fileOf(args[0]) : undefined;
    if (file === undefined) return apply(original, this, args);
    const transfer = file.state === 'open' ? parse(args.slice(1, last), 'callback') : undefined;
    const call = transfer?.length ? new FileCall(file, method, transfer.writing, transfer, callback) : undefined;
    const refusal = file.state === 'open' ? call?.begin(true) : calledAfterClose(file, method);
    if (refusal !== undefined) return nextTick(callback, refusal, 0, args[1]);
    if (call === undefined) return apply(original, this, args);

    const { stressed } = call;
    const instead = stressed?.arguments;
    const done: Method = function (...results) {
      let count = results[0] ? undefined : (results[1] as number);
      if (stressed !== undefined) {
        count = stressed.count(count);
        if (count !== undefined) results.splice(0, 2, null, count);
        if (instead !== undefined) results[2] = stressed.given;
      }
      results[0] = call.finish(count, results[0]) ?? results[0];
      return apply(callback, this, results);
    };
    args[last] = done;
    let started = false;
    try {
      const result = apply(original, this, instead ? [file.fd, ...instead, done] : args);
      started = true;
      return result;
    } finally {
      if (!started) call.finish(undefined);
    }
  };
}
