import { now } from '../builtins.js';

/** With the budget spent, the clock is read only once in this many requests. */
const CLOCK_EVERY = 16;

/**
 * Resolving a stack costs tens of microseconds. Stacks that are taken in case of a later finding draw on a budget: a
 * burst, and then one for each interval.
 */
export class StackBudget {
  readonly #burst: number;
  readonly #intervalMs: number;
  #left: number;
  #refusals = 0;
  #refilledAt = now();

  constructor(burst: number, intervalMs: number) {
    this.#burst = this.#left = burst;
    this.#intervalMs = intervalMs;
  }

  /** A large `cost` is granted whole if anything is left, and is paid off before the next. */
  spend(cost = 1): boolean {
    if (this.#left < 1 && this.#refusals++ % CLOCK_EVERY === 0) {
      const time = now();
      this.#left = Math.min(this.#burst, this.#left + (time - this.#refilledAt) / this.#intervalMs);
      this.#refilledAt = time;
    }
    if (this.#left < 1) return false;
    this.#left -= cost;
    return true;
  }
}
