import { Stack } from '../../../report/blame/stack.js';
import { AnyOf, channel } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import type { Method } from '../../core/reflect/method.js';
import { type Implementation, Operation } from '../../core/resources/operation.js';
import { Resource } from '../../core/resources/resource.js';
import { running } from '../../core/running.js';
import { monitorInHook } from './monitor-slot.js';
import { StreamMonitor } from './monitor.js';
import { settleWrites } from './write-ids.js';

// Follows each call of an implementer's method to its callback. In every library the callback is the last argument.

const CALL = channel('stream', 'operation:call');
const RETURN = channel('stream', 'operation:return');
const SETTLE = channel('stream', 'operation:settle');
const FAIL = channel('stream', 'operation:fail');
const REPEAT = channel('stream', 'operation:repeat');
const ANY = new AnyOf(CALL, SETTLE, channel('stream', 'write:settle'));

/** A stream's first callbacks get a stack, in case one of them comes again. */
const FIRST_STACKS = 2;

function chunksOf({ profile }: StreamMonitor, { implementation }: Operation, data: unknown): unknown[] {
  if (implementation.input === 'chunk') return [data];
  if (!Array.isArray(data)) return [];
  return profile.family === 'classic' ? data.map((item) => (item as { chunk?: unknown } | null)?.chunk) : data;
}

/** Gives the chunk of the running `write()`, if the operation takes it. */
function takeInput(target: StreamMonitor, operation: Operation, data: unknown): unknown {
  if (target.taking !== operation) {
    // Inside an overridden `_write`, that call has the chunk already.
    if (target.taking?.pending === true) return undefined;
    target.taking = operation;
    target.madeBeforeFirstWrite ||= Resource.made;
  }
  operation.writes = operation.implementation.input === 'list' && Array.isArray(data) ? data.length : 1;
  if (CALL.isWanted(target)) CALL.emit({ target, operation, chunks: chunksOf(target, operation, data) });
  const { incoming } = target;
  target.incoming = undefined;
  return incoming;
}

/** The first callback. It may give its stack. */
const settle = guard((target: StreamMonitor, operation: Operation, error: unknown) => {
  operation.finish();
  if (SETTLE.isWanted(target)) SETTLE.emit({ target, operation, error });
  if (operation.writes > 0) settleWrites(target, operation.writes, error);
  if (operation.returned) target.noteChange();
  if (error) FAIL.emit({ target, operation, error });
  return (error || target.operations <= FIRST_STACKS) && !operation.native ? target.stackToExplain() : undefined;
});

const repeat = guard((target: StreamMonitor, implementation: Implementation, times: number, firstAt?: Stack) => {
  target.subject.note(`${implementation.name} callback`, undefined, 'again');
  REPEAT.emit({ target, implementation, times, firstAt });
});

const leavePending = guard(
  (
    target: StreamMonitor,
    operation: Operation,
    callback: Method,
    data: unknown,
    threw: boolean,
    ...args: unknown[]
  ) => {
    RETURN.emit({ target, operation, data, threw });
    operation.leave(callback, args[0], args[1]);
    // The exception has told the caller, so nothing is owed in silence.
    if (threw) operation.finish();
    if (!operation.native) target.subject.note(operation.name, operation.size, threw ? 'threw' : 'pending');
    target.noteChange();
  },
);

/** Calls the method with a callback that is followed. `direct` is its chunk, if that came straight from `write()`. */
function run(monitor: StreamMonitor, operation: Operation, call: Method, direct: unknown, ...args: unknown[]): unknown {
  const now = running;
  const { implementation } = operation;
  const callback = args[2] as Method;
  // The operation moves on to the next call once this one has called back, so these belong to the closure.
  let callbacks = 0;
  let firstAt: Stack | undefined;
  const watched: Method = function (...results) {
    if (++callbacks > 1) repeat(monitor, implementation, callbacks, firstAt);
    else if (operation.isUnseen && results[0] == null) operation.pending = false;
    else firstAt = settle(monitor, operation, results[0]);
    // What follows the callback is the library's and other people's work.
    const caller = now.implementer;
    now.implementer = undefined;
    const result = Reflect.apply(callback, this, results);
    now.implementer = caller;
    return result;
  };
  const outer = now.implementer;
  now.implementer = implementation.native ? undefined : monitor;
  monitor.operations++;
  let threw = true;
  try {
    const result = Reflect.apply(call, monitor.stream, [args[0], args[1], watched]);
    threw = false;
    return result;
  } finally {
    now.implementer = outer;
    if (callbacks === 0) leavePending(monitor, operation, watched, direct, threw, args[0], args[1]);
  }
}

const begin = guard((monitor: StreamMonitor, operation: Operation, implementation: Implementation, data: unknown) => {
  operation.start(implementation);
  return implementation.input === 'none' ? undefined : takeInput(monitor, operation, data);
});

function callWithEvents(monitor: StreamMonitor, implementation: Implementation, ...args: unknown[]): unknown {
  const { fn } = implementation;
  const { stream } = monitor;
  const callback = args[args.length - 1];
  const operation = monitor.operationFor(implementation);
  // With the slot taken, this is a call to `super` or a retry, and belongs to the call that is pending.
  if (typeof callback !== 'function' || operation.pending) return Reflect.apply(fn, stream, args);
  const direct = begin(monitor, operation, implementation, args[0]);
  const call: Method =
    args.length === 3 ? fn : (_data, _second, watched) => Reflect.apply(fn, stream, args.with(-1, watched));
  return run(monitor, operation, call, direct, args[0], args[1], callback);
}

/** Wraps an implementer's method, on an instance or a prototype. */
export function watchOperation(implementation: Implementation): Method {
  const { fn } = implementation;
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(fn, this, args);
    const { taking: last, incoming } = monitor;
    const isAsBefore = last?.implementation === implementation && !last.pending && !last.returned && args.length === 3;
    if (!isAsBefore || incoming === undefined || ANY.isWanted(monitor))
      return callWithEvents(monitor, implementation, ...args);
    last.pending = last.isUnseen = true;
    monitor.incoming = undefined;
    return run(monitor, last, fn, incoming, args[0], args[1], args[2]);
  };
}
