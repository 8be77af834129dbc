// One piece of code serves sync and async readers: it is a generator that yields only when it has a promise to wait
// for, so its result comes at once whenever everything beneath it did.

import type { Awaitable } from './contracts.js';

export type Steps<T> = Generator<PromiseLike<unknown>, T, unknown>;

export function isPending<T>(value: Awaitable<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
}

/** `yield* wait(x)` is the `await x` of steps. */
export function* wait<T>(value: Awaitable<T>): Steps<T> {
  return isPending(value) ? ((yield value) as T) : value;
}

export function andThen<T, U>(value: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return isPending(value) ? Promise.resolve(value).then(next) : next(value);
}

async function resume<T>(steps: Steps<T>, first: PromiseLike<unknown>): Promise<T> {
  for (let pending = first; ;) {
    let value: unknown;
    let rejected = false;
    try {
      value = await pending;
    } catch (error) {
      value = error;
      rejected = true;
    }
    const step = rejected ? steps.throw(value) : steps.next(value);
    if (step.done) return step.value;
    pending = step.value;
  }
}

export function run<T>(steps: Steps<T>): Awaitable<T> {
  const step = steps.next();
  return step.done ? step.value : resume(steps, step.value);
}

/** Runs the calls on one object in order, so that a forgotten `await` cannot mix up its buffer or its position. */
export class CallQueue {
  /** No call is under way. */
  idle = true;
  #last: Promise<unknown> | undefined;

  run<T>(steps: Steps<T>): Awaitable<T> {
    const start = (): Awaitable<T> => run(steps);
    const result = this.#last === undefined ? start() : this.#last.then(start, start);
    if (!isPending(result)) return result;
    const last: Promise<T> = Promise.resolve(result).finally(() => {
      if (this.#last !== last) return;
      this.#last = undefined;
      this.idle = true;
    });
    this.#last = last;
    this.idle = false;
    return last;
  }
}
