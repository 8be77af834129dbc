import { nextTick } from '../../../report/builtins.js';
import type { Method } from '../../core/reflect/method.js';
import { Descriptor } from '../../core/resources/file.js';
import { callAs } from '../../core/running.js';
import { fileOf } from './descriptors.js';
import { FileCall } from './file-call.js';

const { apply } = Reflect;

/** Wraps `fs.readSync` and its kin. `describe` gets the arguments that follow the descriptor. */
export function wrapSyncTransfer(original: Method, describe: (file: Descriptor, args: unknown[]) => FileCall): Method {
  return function (...args) {
    const file = fileOf(args[0]);
    if (file === undefined) return apply(original, this, args);
    const call = describe(file, args.slice(1));
    const refusal = call.begin(file.state !== 'open');
    if (refusal !== undefined) throw refusal;
    const instead = call.changedArguments();
    if (call.change?.content !== undefined) args[1] = call.change.content;
    let result: unknown;
    let failure: Error | undefined;
    // No `catch`: an error that is thrown again has our line in Node's crash header.
    try {
      result = callAs(call.id, original, this, instead ? [file.fd, ...instead] : args);
    } finally {
      failure = call.finish(result);
      // oxlint-disable-next-line no-unsafe-finally -- a write that fails part-way gives a count, and no error
      if (call.count !== undefined && failure === undefined) return call.count;
    }
    if (failure !== undefined) throw failure;
    return result;
  };
}

/** Wraps `fs.read` and its kin. `describe` gets the arguments between the descriptor and the callback. */
export function wrapCallbackTransfer(
  original: Method,
  describe: (file: Descriptor, args: unknown[], callback: Method) => FileCall,
): Method {
  return function (...args) {
    const last = args.findLastIndex((arg) => arg !== undefined);
    const callback = args[last] as Method;
    const file = typeof callback === 'function' ? fileOf(args[0]) : undefined;
    if (file === undefined) return apply(original, this, args);
    const call = describe(file, args.slice(1, last), callback);
    const refusal = call.begin(file.state !== 'open');
    if (refusal !== undefined) return nextTick(callback, refusal, ...(call.hasInnerCalls ? [] : [0, args[1]]));

    const instead = call.changedArguments();
    let isOver = false;
    const done: Method = function (...results) {
      isOver = true;
      const failure = call.finish(results[0] ? undefined : results[1], results[0]);
      if (call.change !== undefined && call.count !== undefined) results.splice(0, 2, null, call.count);
      if (instead !== undefined) results[2] = call.data;
      results[0] = failure ?? results[0];
      return apply(callback, this, results);
    };
    args[last] = done;
    let started = false;
    try {
      const result = callAs(call.id, original, this, instead ? [file.fd, ...instead, done] : args);
      started = true;
      return result;
    } finally {
      if (!started && !isOver) call.finish(undefined);
    }
  };
}
