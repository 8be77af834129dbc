import { Stack } from '../../../report/blame/stack.js';
import type { Call } from '../../core/resources/object-call.js';
import { stackToBlame } from '../../core/sampler.js';

/** Whether a checked object is closed. */
export class Closing {
  closed = false;
  closedAt: Stack | undefined = undefined;
  #mayBeReopened = false;

  /** A method that no contract describes was called, and may have opened the object again. */
  doubt(): void {
    this.#mayBeReopened = this.closed;
  }

  begin(call: Call): void {
    call.afterClose = this.closed;
    // By the time that its result comes, the caller may have left the stack.
    if (this.closed) call.stack = Stack.now();
    if (call.method.kind !== 'close' || this.closed) return;
    this.closed = true;
    this.#mayBeReopened = false;
    this.closedAt = stackToBlame();
  }

  /** Takes `afterClose` back if the result shows that the object was open after all. */
  finish(call: Call): void {
    const closes = call.method.kind === 'close';
    // After a close that failed, another try is in order.
    if (!call.afterClose && closes && call.failed) this.closed = false;
    if (!call.afterClose || !this.#mayBeReopened || call.failed) return;
    this.closed = closes;
    call.afterClose = this.#mayBeReopened = false;
  }
}
