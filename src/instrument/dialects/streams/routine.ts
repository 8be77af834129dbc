import { afterDispatch, holdQueuedWrite } from './buffers/write-buffers.js';
import { isBytes } from './chunk.js';
import type { Monitor } from './monitor.js';

// The fast lane. Most chunks go through a stream exactly as the one before did: at once, with nothing queued, pending
// or shared. When a fully checked call has gone that way, the next calls only confirm that they did too. Anything else
// that happens to the stream ends the routine, and a call that turns out otherwise is caught up with before it returns,
// while no other code can have touched its chunk.

/** A stream's first calls each get their place on the timeline. */
const FIRST_CALLS = 64;

export function considerRoutinePushes(monitor: Monitor): void {
  monitor.routinePushes = ++monitor.pushes > FIRST_CALLS && !monitor.remote;
}

/** A fully checked `write()` has given `result`. `operations` is how many the stream had begun before it. */
export function considerRoutineWrites(monitor: Monitor, result: unknown, operations: number): void {
  const { taking, view } = monitor;
  if (++monitor.writes <= FIRST_CALLS || !monitor.touched || view.refusal !== undefined) return;
  monitor.routineRelay =
    monitor.profile.builtin !== undefined && monitor.operations === operations && monitor.lastWritten === undefined;
  const doneAtOnce =
    result === true && monitor.operations === operations + 1 && taking?.pending === false && !taking.returned;
  const nothingHeld = monitor.lastWritten === undefined && monitor.heldWrites?.first === undefined;
  monitor.routineWrites = doneAtOnce && nothingHeld && !monitor.callbackWaits && view.queuedWrites === 0;
}

/** A routine `write()` was queued, or is still pending. */
export function catchUpWithWrite(monitor: Monitor, chunk: unknown, operations: number): void {
  const { taking } = monitor;
  monitor.routineWrites = monitor.inRoutineWrite = false;
  if (!isBytes(chunk)) return;
  if (monitor.operations === operations) {
    if (monitor.view.queuedWrites > 0) holdQueuedWrite(monitor, chunk);
  } else if (monitor.operations === operations + 1 && taking?.pending === true) {
    taking.given = chunk;
    afterDispatch(monitor, taking);
  }
}
