import { fault } from './outbox.js';

/** Makes a check safe to call from a hook: what it throws is recorded as a fault, and never reaches the program. */
export function guard<Args extends unknown[], Result>(
  check: (...args: Args) => Result,
): (...args: Args) => Result | undefined {
  return (...args) => {
    try {
      return check(...args);
    } catch (error) {
      fault(error);
      return undefined;
    }
  };
}
