/* oxlint-disable unicorn/no-thenable -- a thenable is watched through its own `then` */
import { builtin, NativePromise } from '../../../report/builtins.js';
import type { Method } from '../../core/reflect/method.js';
import { guard } from '../../core/guard.js';

// To learn how a promise settles we must add a handler, and that hides a rejection that the program leaves unhandled.
// So we also learn whether the program adds a handler of its own, and raise the rejection again if it does not.

const { then } = NativePromise.prototype as { then: Method };
const { resolve, reject } = NativePromise;
const { isPromise } = builtin('node:util').types;
const ignore = (): void => {};

/** Who to tell when the program subscribes to a promise. Several calls may give the same one. */
const subscriptions = new WeakMap<object, () => void>();

/** `await`, `then` and all that is built on them read a promise's `constructor` first. */
const SUBSCRIPTION_TRAP: PropertyDescriptor = {
  configurable: true,
  get(this: object): unknown {
    removeTrap(this)?.();
    return Reflect.get(Reflect.getPrototypeOf(this) as object, 'constructor');
  },
};

const removeTrap = guard((promise: object): (() => void) | undefined => {
  const listener = subscriptions.get(promise);
  if (subscriptions.delete(promise)) Reflect.deleteProperty(promise, 'constructor');
  return listener;
});

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  if ((typeof value !== 'object' && typeof value !== 'function') || value === null) return false;
  try {
    return typeof (value as PromiseLike<unknown>).then === 'function';
  } catch {
    // A strict mock throws on any property that it was not given.
    return false;
  }
}

export function promiseOf(value: unknown): Promise<unknown> {
  return Reflect.apply(resolve, NativePromise, [value]) as Promise<unknown>;
}

/** `promise.then(…)`, whatever the program has made of `then`. */
export function chain(promise: Promise<unknown>, fulfilled?: Method, rejected?: Method): Promise<unknown> {
  return Reflect.apply(then, promise, [fulfilled, rejected]) as Promise<unknown>;
}

/** A plain promise of any realm. In a subclass, as in any other thenable, calling `then` may have effects. */
export function isPlainPromise(value: unknown): value is Promise<unknown> {
  if (!isPromise(value) || Object.hasOwn(value, 'then')) return false;
  const base = Reflect.getPrototypeOf(Reflect.getPrototypeOf(value) as object);
  return base !== null && Reflect.getPrototypeOf(base) === null;
}

/** Calls `listener` when the program first subscribes to `promise`, or at once if that cannot be seen. */
export function onSubscription(promise: Promise<unknown>, listener: () => void): void {
  const earlier = subscriptions.get(promise);
  if (earlier !== undefined) subscriptions.set(promise, () => (earlier(), listener()));
  else if (Object.hasOwn(promise, 'constructor')) listener();
  else if (Reflect.defineProperty(promise, 'constructor', SUBSCRIPTION_TRAP)) subscriptions.set(promise, listener);
  else listener();
}

export interface Watcher {
  fulfilled(value: unknown): void;
  rejected(reason: unknown): void;
  subscribed(): void;
}

/**
 * Tells `watcher` what becomes of `promise`, before any handler that is added later. The promise keeps its timing.
 *
 * @param unhandled Whether it is known to have no handler yet.
 */
export function watchPromise(promise: Promise<unknown>, unhandled: boolean, watcher: Watcher): void {
  const otherWatcher = removeTrap(promise);
  let raised: Promise<unknown> | undefined;
  let handled = !unhandled || otherWatcher !== undefined;
  void chain(
    promise,
    (value: unknown) => {
      removeTrap(promise);
      watcher.fulfilled(value);
    },
    (reason: unknown) => {
      if (!handled) raised = Reflect.apply(reject, NativePromise, [reason]) as Promise<unknown>;
      watcher.rejected(reason);
    },
  );
  if (otherWatcher !== undefined) onSubscription(promise, otherWatcher);
  onSubscription(promise, () => {
    handled = true;
    if (raised !== undefined) void chain(raised, undefined, ignore);
    watcher.subscribed();
  });
}

/**
 * Watches a thenable through the program's own first call of `then`, since one of ours could start its work twice.
 * `fulfilled` and `rejected` may give an error to reject with. Says whether the thenable can be watched.
 */
export function watchThenable(
  thenable: PromiseLike<unknown>,
  watcher: { subscribed(): void; fulfilled(value: unknown): unknown; rejected(reason: unknown): unknown },
): boolean {
  const own = Reflect.getOwnPropertyDescriptor(thenable, 'then');
  const original = thenable.then as Method;
  function then(this: unknown, onFulfilled: unknown, onRejected: unknown): unknown {
    if (own === undefined) Reflect.deleteProperty(thenable, 'then');
    else Reflect.defineProperty(thenable, 'then', own);
    const fail = (reason: unknown): unknown => {
      if (typeof onRejected === 'function') return onRejected(reason);
      throw reason;
    };
    const succeed = (value: unknown): unknown => (typeof onFulfilled === 'function' ? onFulfilled(value) : value);
    watcher.subscribed();
    return Reflect.apply(original, this, [
      (value: unknown) => {
        const error = watcher.fulfilled(value);
        return error === undefined ? succeed(value) : fail(error);
      },
      (reason: unknown) => fail(watcher.rejected(reason) ?? reason),
    ]);
  }
  if (own?.configurable === false) return false;
  return Reflect.defineProperty(thenable, 'then', { value: then, writable: true, configurable: true });
}
