import { Stack } from '../../../report/blame/stack.js';
import { channel } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import { settings } from '../../core/options/settings.js';
import type { Monitor } from '../../core/resources/monitor.js';
import { type Call, directionOf } from '../../core/resources/object-call.js';
import { stackToExplain } from '../../core/sampler.js';
import { type PendingCalls, Unsettled } from './pending-calls.js';
import { chain, isPlainPromise, onSubscription, promiseOf, watchPromise, watchThenable } from './promise-watch.js';

/** The part of a monitor that a late result goes back to. */
export interface Settling extends Monitor {
  readonly pending: PendingCalls;
  /** Emits the call's last events, and gives the result that its caller is to get. It never throws. */
  finish(call: Call, result: unknown, threw: boolean): unknown;
}

const RETURN = channel('object', 'method:return');

const { bind } = Function.prototype;
const resolved = promiseOf(undefined);

const noteWaiter = guard((unsettled: Unsettled, monitor: Settling) => {
  unsettled.awaited = true;
  monitor.noteChange();
});

const noteSettled = guard((unsettled: Unsettled, monitor: Settling) => {
  monitor.pending.delete(unsettled);
  monitor.noteChange();
});

/**
 * One call whose result is a promise or another thenable. Only our handlers on that result refer to it, so it serves as
 * the call's reply. The result itself would not do: a thenable may be dropped while its handlers live on.
 */
class LateResult {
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
    if (!this.#unsettled.call.fits) return;
    this.#monitor.pending.add(this.#unsettled);
    this.#monitor.noteChange();
  }

  settle(result: unknown, threw: boolean): unknown {
    if (this.#settled) return result;
    this.#settled = true;
    noteSettled(this.#unsettled, this.#monitor);
    return this.#monitor.finish(this.#unsettled.call, result, threw);
  }
}

/** Gives a new promise, for when the caller may have to get something other than the implementer's result. */
function interpose(call: Call, result: PromiseLike<unknown>, late: LateResult): Promise<unknown> {
  late.start();
  const outer = chain(
    isPlainPromise(result) ? result : promiseOf(result),
    (value) => {
      const given = late.settle(value, false);
      if (call.broken !== undefined) throw call.broken;
      return given;
    },
    (reason) => {
      late.settle(reason, true);
      throw call.broken ?? reason;
    },
  );
  onSubscription(outer, late.subscribed);
  return outer;
}

function followThenable(call: Call, thenable: PromiseLike<unknown>, late: LateResult): boolean {
  return watchThenable(thenable, {
    // A lazy thenable does nothing, and so owes nothing, until it is awaited.
    subscribed: guard(() => (late.start(), late.subscribed())),
    fulfilled: (value) => (late.settle(value, false), call.broken),
    rejected: (reason) => (late.settle(reason, true), call.broken),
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
 * Finishes the call when `result` settles, and gives what its caller gets. That is `result` itself, except in `throw`
 * mode and where stress may change the count.
 *
 * @param unhandled Whether `result` is known to have no handler yet.
 */
export function followResult(call: Call, result: PromiseLike<unknown>, monitor: Settling, unhandled: boolean): unknown {
  const isWrite = call.bytes !== undefined && directionOf(call.method.kind) === 'write';
  // A write can be blamed on its caller afterwards, so it always gets a stack. That is resolved only if it is needed.
  call.stack ??= stackToExplain(monitor) ?? (isWrite ? Stack.now() : undefined);
  call.timing = 'settled';
  const event = { target: call.target, call, isPlainPromise: isPlainPromise(result), mayChange: false };
  call.failWith(RETURN.emit(event));
  const { mayChange } = event;
  const late = new LateResult(call, monitor);
  const throws = (monitor.subject.mode ?? settings.mode) === 'throw';
  if (!isPlainPromise(result)) {
    if (!mayChange && followThenable(call, result, late)) return result;
    return throws || mayChange || call.passed !== call.args ? interpose(call, result, late) : result;
  }
  const given = throws || mayChange ? interpose(call, result, late) : followPromise(result, unhandled, late);
  // The handler of a promise that is already settled runs before this one.
  if (isWrite) void chain(resolved, () => (call.timing = 'pending'));
  return given;
}
