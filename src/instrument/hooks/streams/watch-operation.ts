import { Stack } from '../../../report/blame/stack.js';
import { running } from '../../core/running.js';
import { Monitor } from '../../model/endpoint.js';
import { type Implementation, Operation } from '../../core/resources/operation.js';
import { guard } from '../../core/guard.js';
import type { Method } from '../../core/reflect/method.js';
import {
  abandonChunks,
  afterCallback,
  afterDispatch,
  beforeDispatch,
  expectsDispatch,
} from '../../rules/buffer-reused/streams/writes.js';
import { reportRepeatedCallback } from '../../rules/callback-twice.js';
import { judgeGivenErrorSoon, noteFailedCall } from '../../rules/error-swallowed.js';
import { IN_ROUTINE_WRITE } from './lanes.js';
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

const begin = guard((monitor: StreamMonitor, operation: Operation, implementation: Implementation, args: unknown[]) => {
  operation.start(implementation, args[0], args[1]);
  takeInput(monitor, operation, args[0]);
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
  (monitor: StreamMonitor, operation: Operation, callback: Method, data: unknown, second: unknown, threw: boolean) => {
    const { name, native } = operation.implementation;
    if (threw) abandonChunks(monitor, operation);
    else afterDispatch(monitor, operation);
    operation.leave(callback, data, second);
    // The exception has told the caller, so nothing is owed in silence.
    if (threw) operation.finish();
    monitor.noteRoutineCalls();
    if (!native) monitor.subject.note(name, operation.size, threw ? 'threw' : 'pending');
    monitor.noteChange();
  },
);

/** Calls the method with a callback that is followed. `operation` has been started. */
function dispatch(
  monitor: StreamMonitor,
  operation: Operation,
  call: Method,
  data: unknown,
  second: unknown,
  callback: Method,
): unknown {
  const shared = running;
  const { implementation } = operation;
  // The operation moves on to the next call once this one has called back, so these belong to the closure.
  let callbacks = 0;
  let firstAt: Stack | undefined;
  const watched: Method = function (...results) {
    if (++callbacks > 1) repeat(monitor, implementation, callbacks, firstAt);
    else if (operation.routine === true && results[0] == null) operation.pending = false;
    else firstAt = settle(monitor, operation, results[0]);
    // What follows the callback is the library's and other people's work. `dispatch` restores the context.
    const outer = shared.implementer;
    shared.implementer = undefined;
    const result = Reflect.apply(callback, this, results);
    shared.implementer = outer;
    return result;
  };
  const outer = shared.implementer;
  shared.implementer = implementation.native ? undefined : monitor;
  monitor.operations++;
  monitor.lanes &= ~IN_ROUTINE_WRITE;
  let threw = true;
  try {
    const result = Reflect.apply(call, monitor.stream, [data, second, watched]);
    threw = false;
    return result;
  } finally {
    shared.implementer = outer;
    if (callbacks === 0) leavePending(monitor, operation, watched, data, second, threw);
  }
}

function callChecked(monitor: StreamMonitor, implementation: Implementation, ...args: unknown[]): unknown {
  const { fn, native } = implementation;
  const { stream } = monitor;
  const callback = args[args.length - 1];
  // Node's own code is followed only to learn when it is done with a buffer.
  if (typeof callback !== 'function' || (native && !expectsDispatch(monitor))) return Reflect.apply(fn, stream, args);
  const operation = monitor.operationFor(implementation);
  // With the slot taken, this is a call to `super` or a retry, and belongs to the call that is pending.
  if (operation.pending) return Reflect.apply(fn, stream, args);
  begin(monitor, operation, implementation, args);
  const call: Method =
    args.length === 3 ? fn : (_data, _second, watched) => Reflect.apply(fn, stream, args.with(-1, watched));
  return dispatch(monitor, operation, call, args[0], args[1], callback as Method);
}

/** Wraps an implementer's method, on an instance or a prototype. */
export function watchOperation(implementation: Implementation): Method {
  const { fn } = implementation;
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(fn, this, args);
    const operation = monitor.taking as Operation;
    if (
      (monitor.lanes & IN_ROUTINE_WRITE) === 0 ||
      operation.implementation !== implementation ||
      operation.pending === true ||
      args.length !== 3
    )
      return callChecked(monitor, implementation, ...args);
    operation.pending = operation.routine = true;
    return dispatch(monitor, operation, fn, args[0], args[1], args[2] as Method);
  };
}
