import { Stack } from '../../../report/blame/stack.js';
import { markChanged } from '../../model/changes.js';
import type { Monitor } from '../../core/resources/monitor.js';
import type { Call } from '../../core/resources/object-call.js';
import { guard } from '../../core/guard.js';
import { checkModified } from '../../rules/buffer-modified/objects.js';
import { settings } from '../../core/options/settings.js';
import { type PendingCalls, Unsettled } from './pending-calls.js';
import { chain, isPlainPromise, onSubscription, promiseOf, watchPromise, watchThenable } from './promise-watch.js';

/** The part of a monitor that a late result goes back to. */
export interface Settling extends Monitor {
  readonly pending: PendingCalls;
  /** Judges the call, and gives the result that its caller is to get. It never throws. */
  finish(call: Call, result: unknown, threw: boolean, wasPending: boolean): unknown;
}

const { bind } = Function.prototype;
const resolved = promiseOf(undefined);

const noteWaiter = guard((unsettled: Unsettled, monitor: Settling) => {
  unsettled.awaited = true;
  monitor.noteChange();
});

const noteSettled = guard((unsettled: Unsettled, monitor: Settling) => monitor.pending.delete(unsettled));

/**
 * One call whose result is a promise or another thenable. Only our handlers on that result refer to it, so it serves as
 * the call's reply. The result itself would not do: a thenable may be dropped while its handlers live on.
 */
class LateResult {
  /** False while the promise may have been settled when it was returned. Such a write was never pending. */
  wasPending = false;
  /** It does not refer to this object, so a promise that only the caller holds does not keep the reply alive. */
  readonly subscribed: () => void;
  readonly #unsettled: Unsettled;
  readonly #monitor: Settling;
  #settled = false;

  constructor(call: Call, monitor: Settling) {
    this.#unsettled = new Unsettled(call, this);
    this.#monitor = monitor;
    this.subscribed = Reflect.apply(bind, noteWaiter, [undefined, this.#unsettled, monitor]) as () => void;
  }

  start(): void {
    this.#monitor.pending.add(this.#unsettled);
    markChanged(this.#monitor);
  }

  settle(result: unknown, threw: boolean): unknown {
    if (this.#settled) return result;
    this.#settled = true;
    noteSettled(this.#unsettled, this.#monitor);
    return this.#monitor.finish(this.#unsettled.call, result, threw, this.wasPending);
  }
}

/** Gives a new promise, for when the caller may have to get something other than the implementer's result. */
function interpose(call: Call, result: PromiseLike<unknown>, late: LateResult): Promise<unknown> {
  late.start();
  const outer = chain(
    isPlainPromise(result) ? result : promiseOf(result),
    (value) => {
      const given = late.settle(value, false);
      if (call.error !== undefined) throw call.error;
      return given;
    },
    (reason) => {
      late.settle(reason, true);
      throw call.error ?? reason;
    },
  );
  onSubscription(outer, late.subscribed);
  return outer;
}

function followThenable(call: Call, thenable: PromiseLike<unknown>, late: LateResult): boolean {
  return watchThenable(thenable, {
    // A lazy thenable does nothing, and so owes nothing, until it is awaited.
    subscribed: guard(() => (late.start(), late.subscribed())),
    fulfilled: (value) => (late.settle(value, false), call.error),
    rejected: (reason) => (late.settle(reason, true), call.error),
  });
}

function followPromise(promise: Promise<unknown>, unhandled: boolean, late: LateResult): Promise<unknown> {
  late.start();
  watchPromise(promise, unhandled, {
    fulfilled: (value) => late.settle(value, false),
    rejected: (reason) => late.settle(reason, true),
    subscribed: late.subscribed,
  });
  return promise;
}

/**
 * Has the call judged when `result` settles, and gives what its caller gets. That is `result` itself, except in `throw`
 * mode and where stress may change the count.
 *
 * @param unhandled Whether `result` is known to have no handler yet.
 */
export function followResult(
  call: Call,
  result: PromiseLike<unknown>,
  monitor: Settling,
  { unhandled, mayChange }: { unhandled: boolean; mayChange: boolean },
): unknown {
  // Only a write is blamed on its caller after the fact, and needs a stack at any price.
  call.stack ??= Stack.ifCheap() ?? (call.snapshot === undefined ? undefined : Stack.now());
  checkModified(call);
  const late = new LateResult(call, monitor);
  const throws = (call.subject.mode ?? settings.mode) === 'throw';
  if (!isPlainPromise(result)) {
    if (!mayChange && followThenable(call, result, late)) return result;
    return throws || mayChange || call.passed !== call.args ? interpose(call, result, late) : result;
  }
  const given = throws || mayChange ? interpose(call, result, late) : followPromise(result, unhandled, late);
  // The handler of a promise that is already settled runs before this one.
  if (call.snapshot !== undefined) void chain(resolved, () => (late.wasPending = true));
  return given;
}
