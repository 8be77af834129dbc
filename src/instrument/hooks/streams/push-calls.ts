import { ContractError } from '../../../report/contract-error.js';
import { sizeOf } from '../../core/chunk.js';
import { AnyOf, channel } from '../../core/dispatcher.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { running } from '../../core/running.js';
import { monitorInHook } from './monitor-slot.js';
import { StreamMonitor } from './monitor.js';
import { noteReceived } from './worker-output.js';
import { hookWrite } from './write-calls.js';

// The wrappers around the calls that put a chunk into a stream's read queue.

const PUSH_CALL = channel('stream', 'push:call');
const PUSH_END = channel('stream', 'push:end');
const PUSH_REFUSE = channel('stream', 'push:refuse');
const PUSH_QUEUE = channel('stream', 'push:queue');

const BEFORE_PUSH = new AnyOf(PUSH_CALL, channel('monitor', 'state:change'));

/** `null` is being pushed for the first time. */
export function beforePushedEnd(monitor: StreamMonitor): ContractError | undefined {
  monitor.subject.note('push(null)');
  if (monitor.builtin === undefined) monitor.pushEndedAt = monitor.stackToExplain();
  const broken = PUSH_END.emit({ target: monitor });
  monitor.view.notePushedEnd();
  return broken;
}

export function refusePush(target: StreamMonitor, data: unknown, size: number | undefined): ContractError | undefined {
  return PUSH_REFUSE.emit({ target, data, size });
}

function beforePush(monitor: StreamMonitor, data: unknown, encoding: unknown): ContractError | undefined {
  monitor.noteChange();
  monitor.noteCaller('write');
  const isLate = monitor.view.pushEnded;
  if (data === null && !isLate) return beforePushedEnd(monitor);
  const size = sizeOf(data, encoding);
  if (isLate) monitor.subject.note(data === null ? 'push(null)' : 'push', size);
  if (monitor.builtin === 'stdio') noteReceived(monitor, data);
  if (isLate) return refusePush(monitor, data, size);
  // The timeline counts the call if it wants it.
  monitor.subject.unseenCalls++;
  return PUSH_CALL.emit({ target: monitor, data, size });
}

/** No 'data' event came of the chunk. `queued` is how much was in the read queue when it came. */
function afterQueueing(target: StreamMonitor, data: unknown, queued: number): void {
  try {
    const added = target.view.queuedReads - queued;
    if (added > 0) PUSH_QUEUE.emit({ target, data, queued, added });
  } catch (error) {
    fault(error);
  }
}

function needsEvents(monitor: StreamMonitor, chunk: unknown): boolean {
  const { implementer } = running;
  return BEFORE_PUSH.isWanted(monitor) || chunk === null || (implementer !== monitor && implementer !== undefined);
}

export function hookPush(push: Method): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(push, this, args);
    const { dataEvents } = monitor;
    let queued = 0;
    let broken: ContractError | undefined;
    try {
      if (needsEvents(monitor, args[0])) broken = beforePush(monitor, args[0], args[1]);
      else monitor.subject.unseenCalls++;
      if (args[0] !== null) monitor.pushes++;
      queued = monitor.view.queuedReads;
    } catch (error) {
      fault(error);
    }
    if (broken !== undefined) throw broken;
    const result = Reflect.apply(push, this, args);
    // Node's own sources heed backpressure, and never use a chunk again.
    if (monitor.dataEvents === dataEvents && monitor.builtin === undefined) afterQueueing(monitor, args[0], queued);
    return result;
  };
}

/** Minipass puts a written chunk straight into its read queue, unless it can be emitted at once. */
export function hookMinipassWrite(write: Method): Method {
  return hookWrite(function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(write, this, args);
    const { dataEvents } = monitor;
    const queued = monitor.view.queuedReads;
    const result = Reflect.apply(write, this, args);
    if (monitor.dataEvents === dataEvents) afterQueueing(monitor, args[0], queued);
    return result;
  });
}
