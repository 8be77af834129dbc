import { Stack } from '../../../report/blame/stack.js';
import { blameCaller } from './blame.js';
import type { Call } from './call.js';

/** Whether an object is closed: `use-after-close` and `double-close`. */
export class Closing {
  closed = false;
  /** A method that no contract describes was called since, and may have opened the object again. */
  #mayBeReopened = false;
  #closedAt: Stack | undefined = undefined;

  doubt(): void {
    this.#mayBeReopened = this.closed;
  }

  begin(call: Call): void {
    call.afterClose = this.closed;
    if (call.method.kind !== 'close' || this.closed) return;
    this.closed = true;
    this.#mayBeReopened = false;
    this.#closedAt = Stack.ifCheap();
  }

  finish(call: Call): void {
    const closes = call.method.kind === 'close';
    const threw = call.status === 'threw';
    const failed = threw || call.status === 'error';
    if (!call.afterClose) {
      // After a close that failed, another try is in order.
      if (closes && failed) this.closed = false;
      return;
    }
    if (this.#mayBeReopened && !failed) {
      this.closed = closes;
      this.#mayBeReopened = false;
      return;
    }
    const what = closes ? 'was called on an object that was already closed' : 'was called after the object was closed';
    const outcome = threw ? ', and threw.' : failed ? ', and gave an error.' : '.';
    blameCaller(call, closes ? 'double-close' : 'use-after-close', what + outcome, {
      severity: threw ? 'error' : 'warning',
      stacks: { 'Closed at': this.#closedAt },
    });
  }
}
