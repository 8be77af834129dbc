import { builtin, NativePromise, nextTick } from '../../../report/builtins.js';
import { channel, THREAD } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import { settings } from '../../core/options/settings.js';
import type { Method } from '../../core/reflect/method.js';
import { anyPathPending } from '../../model/pending-paths.js';
import { keepContent, keepCopyTargets, keepEntry, keepNameAndSize } from '../../perturb/kept-originals.js';
import { existedBefore, notePath, statIfThere } from '../../perturb/run-files.js';
import { callWithDelay } from './delays.js';
import { FileRests } from './file-rests.js';
import { exactPath } from './open-file.js';
import { outer } from './outer-call.js';
import { PathCall, type PathFunction } from './path-call.js';
import type { PathUse, Uses } from './path-calls.js';
import type { Form } from './transfer.js';
import { unchecked } from './unchecked.js';
import { beforeAppend } from './whole-file.js';

const CONTENT = channel('path', 'content:call');
const { apply } = Reflect;
const { then } = NativePromise.prototype;
const { isPromise } = builtin('node:util').types;

function keepOriginals(use: PathUse): void {
  const { effect, recursive = false } = use;
  const path = effect === 'read' ? undefined : exactPath(use.path);
  if (path === undefined) return;
  const source = exactPath(use.source);
  if (effect === 'move') return keepNameAndSize(path, false);
  if (effect === 'remove') return keepEntry(path, recursive);
  if (effect === 'replace') {
    keepEntry(path, false);
    const moved = source === undefined ? undefined : statIfThere(source, false);
    return notePath(String(path), moved !== undefined && !existedBefore(moved, String(source)));
  }
  if (statIfThere(path, false) === undefined) return notePath(String(path), true);
  if (effect === 'create') return;
  if (effect === 'append') return keepNameAndSize(path, true);
  if (recursive && source !== undefined) keepCopyTargets(source, path);
  else keepContent(path);
}

const beforeStressedCall = guard((uses: Uses, args: unknown[], carriesData: boolean) => {
  for (const use of uses(args)) {
    if (settings.stress) keepOriginals(use);
    const emptied = use.effect === 'overwrite' && FileRests.any ? exactPath(use.path) : undefined;
    if (emptied !== undefined) FileRests.truncated(statIfThere(emptied, true));
    if (carriesData && use.effect === 'append') beforeAppend(exactPath(use.path), args);
  }
});

function throughCallback(call: PathCall, args: unknown[]): void {
  const last = args.findLastIndex((arg) => typeof arg === 'function');
  const callback = args[last] as Method;
  const done: Method = function (...results) {
    call.finish(results[1]);
    // Node may call back before it returns.
    outer.call = undefined;
    return apply(callback, this, results);
  };
  args[last] = done;
}

/**
 * Gives a new promise: a handler on Node's own would hide a rejection that the program leaves unhandled. It settles in the
 * same run of microtasks, which holds nothing else.
 */
function throughPromise(call: PathCall, promise: unknown): unknown {
  const succeed = (result: unknown): unknown => (call.finish(result), result);
  return apply(then, promise, [succeed, () => (call.finish(undefined), promise)]);
}

function raise(error: Error, form: Form, args: unknown[]): unknown {
  if (form === 'sync') throw error;
  if (form === 'promise') return NativePromise.reject(error);
  return nextTick(args.findLast((arg) => typeof arg === 'function') as Method, error);
}

/** The one hook that every function in `PATH_CALLS` goes through. */
export function wrapPathCall(original: Method, called: PathFunction): Method {
  const { method, name, form, uses, carriesData } = called;
  const proceed: Method = function (...args) {
    if (settings.stress || FileRests.any) beforeStressedCall(uses, args, carriesData);
    return settings.stress && form !== 'sync'
      ? callWithDelay(method, original, this, args)
      : apply(original, this, args);
  };
  const isBrief = form === 'sync' && name !== 'open';
  return function (...args) {
    const next = settings.stress || FileRests.any ? proceed : original;
    if (carriesData && unchecked.depth === 0) CONTENT.emit({ target: THREAD, file: args[0], data: args[1] });
    // Modules load this way.
    if (outer.call !== undefined || unchecked.depth > 0 || (isBrief && !anyPathPending()))
      return apply(next, this, args);
    const call = new PathCall(called);
    const refusal = call.begin(args);
    if (refusal !== undefined) return raise(refusal, form, args);
    if (form === 'callback' && call.pending.length > 0) throughCallback(call, args);
    let result: unknown;
    let waits = false;
    outer.call = call;
    try {
      result = apply(next, this, args);
      waits = form === 'callback' || (form === 'promise' && isPromise(result));
    } finally {
      outer.call = undefined;
      if (!waits) call.finish(result);
    }
    return form === 'promise' && call.pending.length > 0 ? throughPromise(call, result) : result;
  };
}
