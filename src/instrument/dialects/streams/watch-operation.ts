import { Stack } from '../../../report/blame/stack.js';
import { sizeOf } from '../../model/chunk.js';
import { context as sharedContext } from '../../model/context.js';
import { Monitor } from '../../model/endpoint.js';
import type { Method } from '../../reflect/method.js';
import { type Implementation, Operation, SLOTS } from '../../model/operation.js';
import { guard } from '../../output/guard.js';
import {
  abandonChunks,
  afterCallback,
  afterDispatch,
  beforeDispatch,
  expectsDispatch,
} from '../../rules/buffer-reused/streams/writes.js';
import { reportRepeatedCallback } from '../../rules/callback-twice.js';
import { judgeGivenErrorSoon, noteFailedCall } from '../../rules/error-swallowed.js';
import type { StreamMonitor } from './monitor.js';
import { monitorInHook } from './monitor-slot.js';

// Follows each call of an implementer's method to its callback. In every library the callback is the last argument.

const FIRST_STACKS = 2;

function takeInput(monitor: StreamMonitor, operation: Operation, data: unknown): void {
  const { input } = operation.implementation;
  if (input === 'none') return;
  if (monitor.taking !== operation) {
    // Inside an overridden `_write`, that call has the chunk already.
    if (monitor.taking?.pending === true) return;
    monitor.taking = operation;
    monitor.madeBeforeFirstWrite ||= Monitor.made;
  }
  if (input === 'chunk') beforeDispatch(monitor, operation, data);
  else if (Array.isArray(data)) takeList(monitor, operation, data);
}

function takeList(monitor: StreamMonitor, operation: Operation, list: unknown[]): void {
  const wrapped = monitor.profile.family === 'classic';
  for (const item of list)
    beforeDispatch(monitor, operation, wrapped ? (item as { chunk?: unknown } | null)?.chunk : item);
}

const begin = guard((monitor: StreamMonitor, operation: Operation, implementation: Implementation, data: unknown) => {
  operation.start(implementation, sizeOf(data));
  takeInput(monitor, operation, data);
});

/** The first callback. Gives its stack for a failure or one of the stream's first calls, in case a second comes. */
const settle = guard((monitor: StreamMonitor, operation: Operation, error: unknown) => {
  operation.finish();
  afterCallback(monitor, operation);
  if (operation.returned) monitor.noteChange();
  // Older libraries emit no 'close'.
  if (operation.implementation.role === 'close') judgeGivenErrorSoon(monitor);
  else if (error && !operation.native) noteFailedCall(monitor, operation.name, error);
  const telling = error || monitor.operations <= FIRST_STACKS;
  return telling && !operation.implementation.native ? Stack.ifCheap() : undefined;
});

const repeat = guard((monitor: StreamMonitor, implementation: Implementation, times: number, first?: Stack) => {
  monitor.leaveRoutine();
  monitor.subject.note(`${implementation.name} callback`, undefined, 'again');
  reportRepeatedCallback(monitor, implementation, times, first);
});

const leavePending = guard(
  (monitor: StreamMonitor, operation: Operation, callback: Method, data: unknown, threw: boolean) => {
    const { name, native } = operation.implementation;
    if (threw) abandonChunks(monitor, operation);
    else afterDispatch(monitor, operation);
    operation.leave(callback, sizeOf(data));
    // The exception has told the caller, so nothing is owed in silence.
    if (threw) operation.finish();
    monitor.noteRoutineCalls();
    if (!native) monitor.subject.note(name, operation.size, threw ? 'threw' : 'pending');
    monitor.noteChange();
  },
);

/** Wraps an implementer's method, on an instance or a prototype. */
export function watchOperation(implementation: Implementation): Method {
  const { fn, native } = implementation;
  const slot = SLOTS[implementation.role];
  return function (...args) {
    const context = sharedContext;
    const monitor = monitorInHook(this);
    const count = args.length;
    if (monitor === undefined || count === 0) return Reflect.apply(fn, this, args);
    // Node's own code is followed only to learn when it is done with a buffer.
    if (native && !expectsDispatch(monitor)) return Reflect.apply(fn, this, args);
    const callback = count === 3 ? args[2] : args[count - 1];
    const operation = (monitor.slots[slot] ??= new Operation(implementation));
    // With the slot taken, this is a call to `super` or a retry, and belongs to the call that is pending.
    if (operation.pending === true || typeof callback !== 'function') return Reflect.apply(fn, this, args);

    monitor.operations++;
    if (monitor.inRoutineWrite === true && operation.implementation === implementation)
      operation.pending = operation.routine = true;
    else begin(monitor, operation, implementation, args[0]);
    monitor.inRoutineWrite = false;

    // The operation moves on to the next call once this one has called back, so these belong to the closure.
    let callbacks = 0;
    let firstAt: Stack | undefined;
    const watched: Method = function (...results) {
      if (++callbacks > 1) repeat(monitor, implementation, callbacks, firstAt);
      else if (operation.routine === true && results[0] == null) operation.pending = false;
      else firstAt = settle(monitor, operation, results[0]);
      // What follows the callback is the library's and other people's work. The wrapper restores the context.
      const outer = context.implementer;
      context.implementer = undefined;
      const result = Reflect.apply(callback as Method, this, results);
      context.implementer = outer;
      return result;
    };

    const outer = context.implementer;
    context.implementer = native ? undefined : monitor;
    let threw = true;
    try {
      // Changing `args` would make V8 build the array on every call.
      const result =
        count === 3 ? Reflect.apply(fn, this, [args[0], args[1], watched]) : callLast(fn, this, watched, ...args);
      threw = false;
      return result;
    } finally {
      context.implementer = outer;
      if (callbacks === 0) leavePending(monitor, operation, watched, args[0], threw);
    }
  };
}

/** Calls `fn` with `last` in place of the last of `args`. */
function callLast(fn: Method, self: unknown, last: unknown, ...args: unknown[]): unknown {
  args[args.length - 1] = last;
  return Reflect.apply(fn, self, args);
}
