import type { Method } from '../../core/reflect/method.js';
import { plainView } from '../../core/resources/written-data.js';
import { chain, isPlainPromise } from './promise-watch.js';

/** `result`, of a method under no contract, with `bytes` added if it is a count. */
function addToCount(result: unknown, bytes: number): unknown {
  const add = (value: unknown): unknown => (typeof value === 'number' ? value + bytes : value);
  return isPlainPromise(result) ? chain(result, add) : add(result);
}

/** Calls `fn` without the first `omitted` of `bytes`, and counts those in its result. */
export function callWithRest(fn: Method, receiver: unknown, bytes: Uint8Array, omitted: number): unknown {
  const rest: unknown = Object.setPrototypeOf(plainView(bytes).subarray(omitted), Reflect.getPrototypeOf(bytes));
  return addToCount(Reflect.apply(fn, receiver, [rest]), omitted);
}
