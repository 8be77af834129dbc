import { userFrame } from '../../report/blame/origin.js';
import { Stack } from '../../report/blame/stack.js';
import { fault } from '../core/outputs.js';
import type { Method } from '../core/patch.js';
import { afterDispatch, beforeDispatch, releaseChunks } from './buffers/write-buffers.js';
import { sizeOf } from './chunk.js';
import { context } from './context.js';
import { touch } from './late/ledger.js';
import { Monitor, monitorOf, type Operation } from './monitor.js';

// Follows each call of an implementer's method to its callback. In every library the callback is the last argument.

export type Slot = 'writeOperation' | 'transformOperation' | 'openOperation' | 'readOperation' | 'destroyOperation';

/** What an implementer's method is given: one chunk, a list of them, or no data. */
export type Input = 'chunk' | 'list' | 'none';

export interface Role {
  name: string;
  slot: Slot;
  input: Input;
}

const FIRST_STACKS = 2;

function reportSecondCallback(monitor: Monitor, operation: Operation, error: unknown): void {
  const now = Stack.now();
  monitor.subject.note(`${operation.name} callback`, undefined, 'again');
  if (operation.native || (userFrame(now) === undefined && monitor.profile.builtin !== undefined)) return;
  monitor.report({
    rule: 'callback-twice',
    message: `The callback of one ${operation.name}() call was called ${operation.callbacks} times, now ${error ? 'with' : 'without'} an error.`,
    blame: [now, operation.fn],
    stacks: { 'Called again at': now, 'First called at': operation.calledBackAt },
  });
}

function settle(monitor: Monitor, operation: Operation, slot: Slot, error: unknown): void {
  if (++operation.callbacks > 1) return reportSecondCallback(monitor, operation, error);
  monitor[slot] = undefined;
  monitor.lastWasAsync = operation.returned;
  if (!operation.native && (error || monitor.operations <= FIRST_STACKS)) operation.calledBackAt = Stack.ifCheap();
  if (operation.held !== undefined) releaseChunks(operation);
  if (operation.returned) touch(monitor);
}

/** Gives the caller's buffer, if the implementer gets it straight from `write()`. */
function takeInput(
  monitor: Monitor,
  operation: Operation,
  { slot, input }: Role,
  data: unknown,
): Uint8Array | undefined {
  // Inside an overridden `_write`, that call has the chunk already.
  if (input === 'none' || (slot === 'transformOperation' && monitor.writeOperation !== undefined)) return undefined;
  if (monitor.firstWriteAt === 0) monitor.firstWriteAt = Monitor.made;
  if (monitor.incoming === undefined && monitor.heldWrites?.first === undefined) return undefined;
  if (input === 'chunk') return beforeDispatch(monitor, operation, data);
  let incoming: Uint8Array | undefined;
  for (const item of Array.isArray(data) ? (data as unknown[]) : []) {
    const chunk = monitor.profile.family === 'classic' ? (item as { chunk?: unknown } | undefined)?.chunk : item;
    incoming = beforeDispatch(monitor, operation, chunk) ?? incoming;
  }
  return incoming;
}

function watchCallback(monitor: Monitor, operation: Operation, slot: Slot, callback: Method): Method {
  return function (...args) {
    try {
      settle(monitor, operation, slot, args[0]);
    } catch (error) {
      fault(error);
    }
    const outer = context.implementer;
    context.implementer = undefined;
    try {
      return callback.apply(this, args);
    } finally {
      context.implementer = outer;
    }
  };
}

/** Wraps an implementer's method, on an instance or a prototype. */
export function watchOperation(fn: Method, role: Role, native: boolean): Method {
  const { name, slot } = role;
  return function (...args) {
    const monitor = monitorOf(this);
    const last = args.length - 1;
    const callback = args[last];
    // With the slot taken, this is a call to `super` or a retry, and belongs to the call that is pending.
    if (monitor === undefined || monitor[slot] !== undefined || typeof callback !== 'function')
      return fn.apply(this, args);

    const size = role.input === 'chunk' ? sizeOf(args[0]) : undefined;
    const operation: Operation = {
      name,
      fn,
      size,
      native,
      returned: false,
      callbacks: 0,
      calledBackAt: undefined,
      held: undefined,
    };
    let incoming: Uint8Array | undefined;
    try {
      monitor.operations++;
      incoming = takeInput(monitor, operation, role, args[0]);
    } catch (error) {
      fault(error);
    }
    monitor[slot] = operation;
    args[last] = watchCallback(monitor, operation, slot, callback as Method);

    const outer = context.implementer;
    context.implementer = native ? undefined : monitor;
    let threw = true;
    try {
      const result = fn.apply(this, args);
      threw = false;
      return result;
    } finally {
      context.implementer = outer;
      if (operation.callbacks === 0) leavePending(monitor, operation, slot, incoming, threw);
    }
  };
}

function leavePending(
  monitor: Monitor,
  operation: Operation,
  slot: Slot,
  incoming: Uint8Array | undefined,
  threw: boolean,
): void {
  try {
    // The exception has told the caller, so nothing is owed in silence.
    if (threw) monitor[slot] = undefined;
    else afterDispatch(monitor, operation, incoming);
    operation.returned = true;
    if (!operation.native) monitor.subject.note(operation.name, operation.size, threw ? 'threw' : 'pending');
    touch(monitor);
  } catch (error) {
    fault(error);
  }
}
