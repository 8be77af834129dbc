import { builtin } from '../../../report/builtins.js';
import { fault } from '../../core/outbox.js';

let hasHooks = true;

/** Records the promises that are made until `stop`, to tell which of them were given a handler at once. */
export class NewPromises {
  /** Each promise, with the one that it was chained to. */
  readonly #parents = new Map<unknown, unknown>();
  readonly #stop: unknown;

  constructor() {
    try {
      if (!hasHooks) return;
      this.#stop = builtin('node:v8').promiseHooks.createHook({
        init: (promise, parent) => void this.#parents.set(promise, parent),
        // A handler's promise cannot settle this early. One that does wraps an awaited value, and is in no chain.
        settled: (promise) => {
          if (this.#parents.has(promise)) this.#parents.set(promise, undefined);
        },
      });
    } catch {
      // Other runtimes lack the hooks. No promise is then known to be unhandled.
      hasHooks = false;
    }
  }

  /** Says whether `result` is one of them, and has no handler. */
  stop(result: unknown): boolean {
    try {
      if (typeof this.#stop === 'function') this.#stop();
      return this.#parents.has(result) && ![...this.#parents.values()].includes(result);
    } catch (error) {
      fault(error);
      return false;
    }
  }
}
