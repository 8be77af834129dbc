import { isUint8Array } from '../../../io/arguments.js';
import { holdPendingWrite, holdQueuedWrite, holdsWrites } from '../../rules/buffer-reused/streams/writes.js';
import type { StreamMonitor } from './monitor.js';

// The fast lane. Most chunks go through a stream exactly as the one before did: at once, with nothing queued, pending
// or shared. When a fully checked call has gone that way, the next calls only confirm that they did too. Anything else
// that happens to the stream ends the routine, and a call that turns out otherwise is caught up with before it returns,
// while no other code can have changed its chunk.

/** A stream's first calls each get their place on the timeline. */
const FIRST_CALLS = 64;

export function considerRoutinePushes(monitor: StreamMonitor): void {
  monitor.routinePushes = ++monitor.pushes > FIRST_CALLS && !monitor.remote;
}

/** A fully checked `write()` has given `result`. `operations` is how many the stream had begun before it. */
export function considerRoutineWrites(monitor: StreamMonitor, result: unknown, operations: number): void {
  const { taking, view } = monitor;
  if (monitor.writes <= FIRST_CALLS || !monitor.changed || view.refusal !== undefined) return;
  monitor.routineRelay = monitor.builtin !== undefined && monitor.operations === operations && !holdsWrites(monitor);
  const doneAtOnce =
    result === true && monitor.operations === operations + 1 && taking?.pending === false && !taking.returned;
  monitor.routineWrites = doneAtOnce && !holdsWrites(monitor) && !monitor.callbackWaits && view.queuedWrites === 0;
}

/** A routine `write()` was queued, or is still pending. */
export function catchUpWithWrite(monitor: StreamMonitor, chunk: unknown, operations: number): void {
  const { taking } = monitor;
  monitor.routineWrites = monitor.inRoutineWrite = false;
  if (!isUint8Array(chunk)) return;
  if (monitor.operations === operations) {
    if (monitor.view.queuedWrites > 0) holdQueuedWrite(monitor, chunk);
  } else if (monitor.operations === operations + 1 && taking?.pending === true) {
    holdPendingWrite(monitor, taking, chunk);
  }
}
