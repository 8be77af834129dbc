import { builtin, NativePromise } from '../../report/builtins.js';
import { guard } from './guard.js';

// An extra microtask leaves the order of all others as it was. Handing Node another promise would not.

const { then } = NativePromise.prototype;
const { isPromise } = builtin('node:util').types;
const RESOLVED = new NativePromise<void>((resolve) => resolve());

/** Runs `task` after `hops` rounds of the microtask queue. */
export function soon(task: () => void, hops = 1): void {
  void Reflect.apply(then, RESOLVED, [hops > 1 ? () => soon(task, hops - 1) : guard(task)]);
}

/**
 * Runs `task` when `result` settles, if it is a real promise: asking a thenable twice could start its work twice. Use it
 * only on promises that Node goes on to handle, since it marks them as handled.
 */
export function whenSettled(result: unknown, task: () => void): boolean {
  if (typeof result !== 'object' || !isPromise(result)) return false;
  const run = guard(task);
  void Reflect.apply(then, result, [run, run]);
  return true;
}
