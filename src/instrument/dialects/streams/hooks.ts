import type { ContractError } from '../../../report/contract-error.js';
import { guard } from '../../output/guard.js';
import { fault } from '../../output/outputs.js';
import type { Method } from '../../model/method.js';
import { checkRefusedWrite } from './after-end.js';
import { pushInPieces } from './arrival.js';
import type { HeldReads } from './buffers/held-reads.js';
import { isShared } from './buffers/sharing.js';
import { isPrivate } from './buffers/write-buffers.js';
import { afterEnd, afterQueueing, afterWrite, beforeEnd, beforePush, beforeWrite } from './calls.js';
import { context as sharedContext } from './context.js';
import { beforeData, beforeEvent } from './events.js';
import type { Monitor } from './monitor.js';
import { monitorInHook } from './monitor-slot.js';
import { catchUpWithWrite, considerRoutineWrites } from './routine.js';

// The wrappers around a library's public methods. Each lets an unwatched stream straight through, and keeps a fault
// in a check from reaching the program. The hot ones start with the fast lane of routine.ts. There, flags are compared
// with `true` and `args` is never passed on as an array, which V8 repays with far shorter code.

const { isView } = ArrayBuffer;

/** For a method that is called seldom. */
export function hookBefore(observe: (monitor: Monitor, args: unknown[]) => void): (method: Method) => Method {
  return (method) =>
    function (...args) {
      const monitor = monitorInHook(this);
      try {
        monitor?.leaveRoutine();
        if (monitor !== undefined) observe(monitor, args);
      } catch (error) {
        fault(error);
      }
      return method.apply(this, args);
    };
}

function writeChecked(monitor: Monitor, write: Method, ...args: unknown[]): unknown {
  const chunk = args[0];
  const { operations } = monitor;
  let queued = -1;
  let broken: ContractError | undefined;
  try {
    const { view } = monitor;
    const { refusal } = view;
    monitor.routineWrites = monitor.routineRelay = false;
    monitor.noteRoutineCalls();
    if (refusal === undefined) {
      queued = view.queuedWrites;
      beforeWrite(monitor, chunk, args.length > 1 && typeof args[args.length - 1] === 'function', queued);
    } else if (!monitor.insideEnd) broken = checkRefusedWrite(monitor, 'write', chunk, refusal);
  } catch (error) {
    fault(error);
  }
  if (broken !== undefined) throw broken;
  const result = write.apply(monitor.stream, args);
  try {
    if (queued >= 0) afterWrite(monitor, chunk, result, queued);
    if (queued >= 0 && args.length === 1) considerRoutineWrites(monitor, result, operations);
  } catch (error) {
    fault(error);
  }
  return result;
}

const catchUp = guard(catchUpWithWrite);

export function hookWrite(write: Method): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return write.apply(this, args);
    const chunk = args[0];
    const context = sharedContext;
    if (monitor.routineRelay === true && context.chunk === chunk && args.length === 1 && isPrivate(chunk)) {
      monitor.routineCalls++;
      return write.call(this, chunk);
    }
    const { stream, operations, taking } = monitor;
    const routine =
      monitor.routineWrites === true &&
      args.length === 1 &&
      context.implementer === undefined &&
      (context.chunk === chunk ? context.source?.pipesAlone === true : !isView(chunk)) &&
      stream._write === monitor.armedWrite &&
      stream._transform === monitor.armedTransform;
    if (!routine || taking === undefined) return writeChecked(monitor, write, ...args);

    monitor.routineCalls++;
    monitor.inRoutineWrite = true;
    const result = write.call(this, chunk);
    if (result !== true || monitor.operations !== operations + 1 || taking.pending === true)
      catchUp(monitor, chunk, operations);
    return result;
  };
}

export function hookEnd(end: Method): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return end.apply(this, args);
    let broken: ContractError | undefined;
    try {
      // Some libraries pass the last chunk to `write()`, which must not report it a second time.
      monitor.insideEnd = monitor.view.refusal !== undefined;
      monitor.leaveRoutine();
      broken = beforeEnd(monitor, args);
    } catch (error) {
      fault(error);
    }
    try {
      if (broken !== undefined) throw broken;
      return end.apply(this, args);
    } finally {
      monitor.insideEnd = false;
      monitor.leaveRoutine();
      try {
        afterEnd(monitor, args[0]);
      } catch (error) {
        fault(error);
      }
    }
  };
}

const checkQueueing = guard(afterQueueing);

function pushChecked(monitor: Monitor, push: Method, ...args: unknown[]): unknown {
  const { dataEvents, stream } = monitor;
  let queued = 0;
  let broken: ContractError | undefined;
  try {
    monitor.noteRoutineCalls();
    broken = beforePush(monitor, args[0]);
    if (!monitor.makesFreshChunks) queued = monitor.view.queuedReads;
  } catch (error) {
    fault(error);
  }
  if (broken !== undefined) throw broken;
  const seed = monitor.remote ? monitor.subject.seed : undefined;
  const result = seed === undefined ? push.apply(stream, args) : pushInPieces(monitor, seed, push, args);
  if (monitor.dataEvents === dataEvents && !monitor.makesFreshChunks) checkQueueing(monitor, args[0], queued);
  return result;
}

export function hookPush(push: Method): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return push.apply(this, args);
    const chunk = args[0];
    const { implementer } = sharedContext;
    const { dataEvents, taking } = monitor;
    const routine =
      monitor.routinePushes === true &&
      chunk !== null &&
      (implementer === undefined || implementer === monitor) &&
      monitor.lastProduced === undefined &&
      (taking === undefined || (taking.given === undefined && taking.held === undefined));
    if (!routine) return pushChecked(monitor, push, ...args);

    monitor.routineCalls++;
    if (monitor.makesFreshChunks === true) return push.apply(this, args);
    const queued = monitor.view.queuedReads;
    const result = push.apply(this, args);
    if (monitor.dataEvents === dataEvents) checkQueueing(monitor, chunk, queued);
    return result;
  };
}

/** Minipass puts a written chunk straight into its read queue, unless it can be emitted at once. */
export function hookMinipassWrite(write: Method): Method {
  return hookWrite(function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return write.apply(this, args);
    const { dataEvents } = monitor;
    const queued = monitor.view.queuedReads;
    const result = write.apply(this, args);
    if (monitor.dataEvents === dataEvents) checkQueueing(monitor, args[0], queued);
    return result;
  });
}

const observeData = guard(beforeData);
const observeEvent = guard(beforeEvent);
const verifyConsumed = guard((heldReads: HeldReads) => heldReads.verifyConsumed());

export function hookEmit(next: { emit: Method }): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return next.emit.apply(this, args);
    const context = sharedContext;
    const { implementer, source, chunk } = context;
    const data = args[1];
    if (args[0] === 'data') {
      const { heldReads } = monitor;
      const routine =
        monitor.routineData === true &&
        typeof (monitor.stream._events as { data?: unknown }).data !== 'object' &&
        !(context.anyShared === true && isShared(data));
      if (!routine) observeData(monitor, data);
      monitor.dataEvents++;
      if (heldReads !== undefined && heldReads.count > 0) verifyConsumed(heldReads);
      context.source = monitor;
      context.chunk = data;
    } else {
      const name = args[0];
      const flowOnly = name === 'pause' || name === 'resume' || name === 'drain' || name === 'readable';
      if (!flowOnly || (monitor.touched !== true && monitor.standing !== undefined)) observeEvent(monitor, name, data);
      if (implementer === undefined) return next.emit.apply(this, args);
    }
    // Listeners are other people's code: what they write to is not fed by the implementer that is running.
    context.implementer = undefined;
    try {
      return next.emit.apply(this, args);
    } finally {
      context.implementer = implementer;
      context.source = source;
      context.chunk = chunk;
    }
  };
}
