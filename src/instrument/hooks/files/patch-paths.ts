import { builtin, NativePromise, nextTick } from '../../../report/builtins.js';
import { THREAD } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import type { Method } from '../../core/reflect/method.js';
import type { Form } from '../../core/resources/file.js';
import type { PathUse } from '../../core/resources/path-access.js';
import { callAs } from '../../core/running.js';
import { PATH, subscribed } from './events.js';
import { outer } from './outer-call.js';
import { PathCall, type PathFunction } from './path-call.js';

const { apply } = Reflect;
const { then } = NativePromise.prototype;
const { isPromise } = builtin('node:util').types;

function throughCallback(call: PathCall, args: unknown[]): void {
  const last = args.findLastIndex((arg) => typeof arg === 'function');
  if (last === -1) return;
  const callback = args[last] as Method;
  const done: Method = function (...results) {
    const failure = call.finish(results[1], results[0]);
    // Node may call back before it returns.
    outer.call = undefined;
    return apply(callback, this, failure === undefined ? results : [failure]);
  };
  args[last] = done;
}

/**
 * Gives a new promise: a handler on Node's own would hide a rejection that the program leaves unhandled. It settles in the
 * same run of microtasks, which holds nothing else.
 */
function throughPromise(call: PathCall, promise: unknown): unknown {
  const succeed = (result: unknown): unknown => {
    const failure = call.finish(result);
    return failure === undefined ? result : NativePromise.reject(failure);
  };
  return apply(then, promise, [succeed, (error: unknown) => (call.finish(undefined, error), promise)]);
}

function raiseAs(form: Form, error: Error, args: unknown[]): unknown {
  const callback = args.findLast((arg) => typeof arg === 'function') as Method | undefined;
  if (form === 'promise') return NativePromise.reject(error);
  if (form === 'sync' || callback === undefined) throw error;
  return nextTick(callback, error);
}

/** The one hook that every function in `PATH_CALLS` goes through. */
export function wrapPathCall(original: Method, called: PathFunction): Method {
  const { method, form, carriesData } = called;
  const usesOf = guard(called.uses);

  function announceStart(call: PathCall | undefined, uses: readonly PathUse[], args: unknown[]): void {
    if (!PATH.start.isWanted(THREAD)) return;
    PATH.start.emit({
      target: THREAD,
      id: call?.id,
      method,
      form,
      uses,
      carriesData,
      args,
      streamMadeAt: call?.stream?.stack,
    });
  }

  return function (...args) {
    const uses = usesOf(args) ?? [];
    const isInner = outer.call !== undefined || outer.wholeFileCalls > 0;
    const onlyReads = form === 'sync' && uses.length === 1 && uses[0]?.effect === 'read';
    if (onlyReads && (isInner || !subscribed.read)) return apply(original, this, args);
    const call = isInner ? undefined : new PathCall(called);
    const refusal = call?.begin(args, uses);
    if (refusal !== undefined) return raiseAs(form, refusal, args);
    announceStart(call, uses, args);
    if (call === undefined) return apply(original, this, args);

    if (form === 'callback' && call.needsResult) throughCallback(call, args);
    let result: unknown;
    let failure: Error | undefined;
    let waits = false;
    outer.call = call;
    try {
      result = callAs(call.id, original, this, args);
      waits = form === 'callback' || (form === 'promise' && isPromise(result));
    } finally {
      outer.call = undefined;
      if (!waits) failure = call.finish(result);
    }
    if (failure !== undefined) throw failure;
    return form === 'promise' && call.needsResult ? throughPromise(call, result) : result;
  };
}
