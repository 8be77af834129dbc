import { NativePromise } from '../../../report/builtins.js';
import { Stack } from '../../../report/blame/stack.js';
import { fault } from '../../output/outputs.js';
import { settings } from '../../setup/config/settings.js';
import type { Call } from './call.js';
import { Debt } from './never-settles.js';
import type { PendingCalls } from './pending-calls.js';
import { isPlainPromise, onSubscription, watchPromise, watchThenable } from './promise-watch.js';
import { noteResult } from './results.js';
import { checkOnReturn, checkOnSettling } from './written-bytes.js';

/** The part of a monitor that a late result goes back to. */
export interface Settling {
  readonly pending: PendingCalls;
  finish(call: Call, result: unknown, threw: boolean): void;
  answer(call: Call, result: unknown): unknown;
}

const resolved = NativePromise.resolve();

/** One call whose result is a promise or another thenable. */
class LateResult {
  /** False while the promise may have been settled when it was returned. Such a write was never pending. */
  wasPending = false;
  readonly #call: Call;
  readonly #monitor: Settling;
  /** The caller's stack, if it keeps nothing alive. */
  readonly #safeStack: Stack | undefined;
  #debt: Debt | undefined = undefined;
  #settled = false;

  constructor(call: Call, monitor: Settling) {
    this.#call = call;
    this.#monitor = monitor;
    this.#safeStack = call.stack ?? Stack.ifCheap();
    // Only a write, or a read that stress cut, is blamed on its caller after the fact, and needs a stack at any price.
    call.stack = this.#safeStack ?? (call.snapshot !== undefined || call.shortened ? Stack.now() : undefined);
  }

  owe(promise: object): void {
    this.#debt = new Debt(this.#call, promise, this.#safeStack);
    this.#monitor.pending.add(this.#call, this.#debt);
  }

  subscribed(): void {
    if (this.#debt !== undefined) this.#debt.awaited = true;
  }

  settle(result: unknown, threw: boolean): void {
    if (this.#settled) return;
    this.#settled = true;
    const call = this.#call;
    try {
      this.#monitor.pending.settle(call);
      noteResult(call, result, threw);
      if (this.wasPending) checkOnSettling(call);
    } catch (error) {
      fault(error);
    }
    this.#monitor.finish(call, result, threw);
  }
}

/** Gives a new promise, for when the caller may have to get something other than the implementer's result. */
function interpose(call: Call, promise: PromiseLike<unknown>, late: LateResult, monitor: Settling): Promise<unknown> {
  const outer = (isPlainPromise(promise) ? promise : NativePromise.resolve(promise)).then(
    (value) => {
      late.settle(value, false);
      return monitor.answer(call, value);
    },
    (reason: unknown) => {
      late.settle(reason, true);
      throw call.verdict ?? reason;
    },
  );
  late.owe(outer);
  onSubscription(outer, () => late.subscribed());
  return outer;
}

function followThenable(call: Call, thenable: PromiseLike<unknown>, late: LateResult): boolean {
  return watchThenable(thenable, {
    // A lazy thenable does nothing, and so owes nothing, until it is awaited.
    subscribed: () => (late.owe(thenable), late.subscribed()),
    fulfilled: (value) => (late.settle(value, false), call.verdict),
    rejected: (reason) => (late.settle(reason, true), call.verdict),
  });
}

/**
 * Has the call judged when `result` settles, and gives what its caller gets. That is `result` itself, except in `throw`
 * mode and where stress shortened a write.
 *
 * @param unhandled Whether `result` is known to have no handler yet.
 */
export function followResult(call: Call, result: PromiseLike<unknown>, unhandled: boolean, monitor: Settling): unknown {
  const late = new LateResult(call, monitor);
  const throws = (call.subject.mode ?? settings.mode) === 'throw';
  const cutWrite = call.shortened && call.method.kind === 'write';
  checkOnReturn(call);
  if (!isPlainPromise(result)) {
    if (!cutWrite && followThenable(call, result, late)) return result;
    return throws || call.standIn !== undefined ? interpose(call, result, late, monitor) : result;
  }
  let given = result;
  if (throws || cutWrite) {
    given = interpose(call, result, late, monitor);
  } else {
    late.owe(result);
    watchPromise(result, unhandled, {
      fulfilled: (value) => late.settle(value, false),
      rejected: (reason) => late.settle(reason, true),
      subscribed: () => late.subscribed(),
    });
  }
  // The handler of a promise that is already settled runs before this one.
  if (call.snapshot !== undefined) void resolved.then(() => (late.wasPending = true));
  return given;
}
