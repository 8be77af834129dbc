import { isUint8Array } from '../../../io/arguments.js';
import { running } from '../../core/running.js';
import { Operation } from '../../core/resources/operation.js';
import { guard } from '../../core/guard.js';
import type { Method } from '../../core/reflect/method.js';
import { isShared } from '../../rules/buffer-modified/streams.js';
import { holdsReads, verifyConsumed } from '../../rules/buffer-reused/streams/reads.js';
import {
  holdPendingWrite,
  holdQueuedWrite,
  holdsWrites,
  watchesPushes,
} from '../../rules/buffer-reused/streams/writes.js';
import { watchCharacters } from '../text/decoders.js';
import { afterQueueing } from './calls.js';
import { FIRST_CALLS, IN_ROUTINE_WRITE, RELAY_LANE, WRITE_LANE } from './lanes.js';
import { StreamMonitor } from './monitor.js';

// The fast lanes. Most chunks go through a stream exactly as the one before did: at once, with nothing queued, pending
// or shared. When a fully checked call has gone that way, the next calls only confirm that they did too. Anything else
// that happens to the stream ends the routine, and a call that turns out otherwise is caught up with before it returns,
// while no other code can have changed its chunk.
//
// Each function here is short and takes no list of arguments, so that V8 can inline it into Node's own code.

const { apply } = Reflect;
const { isView } = ArrayBuffer;

const checkConsumed = guard(verifyConsumed);

/** A fully checked `write()` has given `result`. `operations` is how many the stream had begun before it. */
export function considerRoutineWrites(monitor: StreamMonitor, result: unknown, operations: number): void {
  const { taking, view } = monitor;
  if (monitor.writes <= FIRST_CALLS || !monitor.changed || view.refusal !== undefined || holdsWrites(monitor)) return;
  if (monitor.builtin !== undefined && monitor.operations === operations) monitor.lanes |= RELAY_LANE;
  const doneAtOnce =
    result === true && monitor.operations === operations + 1 && taking?.pending === false && !taking.returned;
  if (doneAtOnce && !monitor.callbackWaits && view.queuedWrites === 0) monitor.lanes |= WRITE_LANE;
}

export function isRoutineWrite(monitor: StreamMonitor, chunk: unknown): boolean {
  const { stream } = monitor;
  return (
    running.implementer === undefined &&
    (running.chunk === chunk ? running.source?.pipesAlone === true : !isView(chunk)) &&
    stream._write === monitor.wrappedWrite &&
    stream._transform === monitor.wrappedTransform
  );
}

/** A routine `write()` was queued, or is still pending. */
const catchUp = guard((monitor: StreamMonitor, chunk: unknown, operations: number): void => {
  const { taking } = monitor;
  monitor.lanes &= ~(WRITE_LANE | IN_ROUTINE_WRITE);
  if (!isUint8Array(chunk)) return;
  if (monitor.operations === operations) {
    if (monitor.view.queuedWrites > 0) holdQueuedWrite(monitor, chunk);
  } else if (monitor.operations === operations + 1 && taking?.pending === true) {
    holdPendingWrite(monitor, taking, chunk);
  }
});

export function writeRoutinely(monitor: StreamMonitor, write: Method, chunk: unknown): unknown {
  const { operations, taking } = monitor;
  monitor.routineCalls++;
  monitor.lanes |= IN_ROUTINE_WRITE;
  const result = apply(write, monitor.stream, [chunk]);
  if (result !== true || monitor.operations !== operations + 1 || (taking as Operation).pending === true)
    catchUp(monitor, chunk, operations);
  return result;
}

export function isRoutinePush(monitor: StreamMonitor, chunk: unknown): boolean {
  const { implementer } = running;
  return chunk !== null && (implementer === undefined || implementer === monitor) && !watchesPushes(monitor);
}

export function pushRoutinely(monitor: StreamMonitor, push: Method, chunk: unknown): unknown {
  const { dataEvents } = monitor;
  const queued = monitor.view.queuedReads;
  monitor.routineCalls++;
  const result = apply(push, monitor.stream, [chunk]);
  if (monitor.dataEvents === dataEvents && monitor.builtin === undefined) afterQueueing(monitor, chunk, queued);
  return result;
}

/** The chunk goes to one listener, and nobody else has had it. */
export function isRoutineData(monitor: StreamMonitor, chunk: unknown): boolean {
  return typeof (monitor.stream._events as { data?: unknown } | undefined)?.data === 'function' && !isShared(chunk);
}

/** The event tells nothing new: the stream's status is due to be read anyway, or it is Node's own HTTP at work. */
export function isRoutineEvent(monitor: StreamMonitor, name: unknown): boolean {
  if (running.implementer !== undefined) return false;
  switch (name) {
    case 'pause':
    case 'resume':
    case 'readable':
      return monitor.changed || monitor.isLeftToNode;
    case 'prefinish':
    case 'response':
    case 'free':
      return monitor.isLeftToNode && monitor.lanes === 0;
    default:
      return false;
  }
}

/** What every 'data' event needs, routine or not. `emit` is called with the event and the chunk. */
export function emitData(monitor: StreamMonitor, emit: Method, data: unknown): unknown {
  const shared = running;
  const { implementer, source, chunk } = shared;
  monitor.dataEvents++;
  watchCharacters(monitor, data);
  if (holdsReads(monitor)) checkConsumed(monitor);
  // Listeners are other people's code: what they write to is not fed by the implementer that is running.
  shared.implementer = undefined;
  shared.source = monitor;
  shared.chunk = data;
  try {
    return apply(emit, monitor.stream, ['data', data]);
  } finally {
    shared.implementer = implementer;
    shared.source = source;
    shared.chunk = chunk;
  }
}
