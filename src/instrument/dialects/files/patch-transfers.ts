import { fstat, nextTick } from '../../../report/builtins.js';
import type { Method } from '../../model/method.js';
import { fileOf, usedAfterClose } from './descriptors.js';
import { FileCall } from './file-call.js';
import type { Parser } from './transfer.js';
import { unchecked } from './unchecked.js';

/** Wraps `fs.readSync` and its kin. */
export function wrapSyncTransfer(original: Method, method: string, parse: Parser): Method {
  return function (...args) {
    const file = unchecked.depth === 0 ? fileOf(args[0]) : undefined;
    if (file === undefined) return original.apply(this, args);
    const transfer = file.state === 'open' ? parse(args.slice(1), 'sync') : undefined;
    const call = transfer?.length ? new FileCall(file, method, transfer.writing, transfer) : undefined;
    const refusal = file.state === 'open' ? call?.begin(false) : usedAfterClose(file, method);
    if (refusal !== undefined) throw refusal;
    if (call === undefined) return original.apply(this, args);
    let count: number;
    try {
      count = call.cut?.count ?? (original.apply(this, args) as number);
    } catch (error) {
      call.finish(undefined, error);
      throw error;
    }
    call.finish(count);
    return count;
  };
}

/** Wraps `fs.read` and its kin. */
export function wrapCallbackTransfer(original: Method, method: string, parse: Parser): Method {
  return function (...args) {
    const last = args.findLastIndex((arg) => arg !== undefined);
    const callback = args[last] as Method;
    const file = typeof callback === 'function' ? fileOf(args[0]) : undefined;
    if (file === undefined) return original.apply(this, args);
    const transfer = file.state === 'open' ? parse(args.slice(1, last), 'callback') : undefined;
    const call = transfer?.length ? new FileCall(file, method, transfer.writing, transfer, callback) : undefined;
    const refusal = file.state === 'open' ? call?.begin(true) : usedAfterClose(file, method);
    if (refusal !== undefined) return nextTick(callback, refusal, 0, args[1]);
    if (call === undefined) return original.apply(this, args);

    const done: Method = function (...results) {
      const [failure, count] = results;
      results[0] = call.finish(failure ? undefined : (count as number), failure) ?? failure;
      return callback.apply(this, results);
    };
    const { cut } = call;
    // The bytes are moved already. A trip through the thread pool gives the result its usual timing.
    if (cut !== undefined) return fstat(file.fd, () => done(null, cut.count, cut.given));
    args[last] = done;
    try {
      return original.apply(this, args);
    } catch (error) {
      call.finish(undefined, error);
      throw error;
    }
  };
}
