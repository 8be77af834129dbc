import type { ContractError } from '../../../report/contract-error.js';
import { context as sharedContext } from '../../model/context.js';
import type { Method } from '../../reflect/method.js';
import { guard } from '../../output/guard.js';
import { fault } from '../../output/outputs.js';
import { isShared } from '../../rules/buffer-modified/streams.js';
import { holdsReads, verifyConsumed } from '../../rules/buffer-reused/streams/reads.js';
import { isPrivate, watchesPushes } from '../../rules/buffer-reused/streams/writes.js';
import { settleWaits } from '../../rules/missed-event/waits.js';
import { checkDiscardedChunk } from '../../rules/never-closed/web.js';
import { checkRefusedWrite } from '../../rules/write-after-end.js';
import { afterRefusedWrite } from '../http/leaving.js';
import { watchCharacters } from '../text/decoders.js';
import { afterEnd, afterQueueing, afterWrite, beforeEnd, beforePush, beforeWrite } from './calls.js';
import { beforeData, beforeEvent, beforeUnheardData } from './events.js';
import { emitDataForResults } from './listeners.js';
import type { StreamMonitor } from './monitor.js';
import { monitorInHook } from './monitor-slot.js';
import { catchUpWithWrite, considerRoutineWrites } from './routine.js';

// The wrappers around a library's public methods. Each lets an unwatched stream straight through, and keeps a fault
// in a check from reaching the program. The hot ones start with the fast lane of routine.ts. There, flags are compared
// with `true` and `args` is never passed on as an array, which V8 repays with far shorter code.

const { isView } = ArrayBuffer;

/** For a method that is called seldom. */
export function hookBefore(observe: (monitor: StreamMonitor, args: unknown[]) => void): (method: Method) => Method {
  return (method) =>
    function (...args) {
      const monitor = monitorInHook(this);
      try {
        monitor?.leaveRoutine();
        if (monitor !== undefined) observe(monitor, args);
      } catch (error) {
        fault(error);
      }
      return Reflect.apply(method, this, args);
    };
}

function writeChecked(monitor: StreamMonitor, write: Method, ...args: unknown[]): unknown {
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
    if (refusal !== undefined && monitor.remote) afterRefusedWrite(monitor);
    if (refusal === 'destroyed') checkDiscardedChunk(chunk);
  } catch (error) {
    fault(error);
  }
  if (broken !== undefined) throw broken;
  const result = Reflect.apply(write, monitor.stream, args);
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
    if (monitor === undefined) return Reflect.apply(write, this, args);
    const chunk = args[0];
    const context = sharedContext;
    if (monitor.routineRelay === true && context.chunk === chunk && args.length === 1 && isPrivate(chunk)) {
      monitor.routineCalls++;
      return Reflect.apply(write, this, [chunk]);
    }
    const { stream, operations, taking } = monitor;
    const routine =
      monitor.routineWrites === true &&
      args.length === 1 &&
      context.implementer === undefined &&
      (context.chunk === chunk ? context.source?.pipesAlone === true : !isView(chunk)) &&
      stream._write === monitor.wrappedWrite &&
      stream._transform === monitor.wrappedTransform;
    if (!routine || taking === undefined) return writeChecked(monitor, write, ...args);

    monitor.routineCalls++;
    monitor.inRoutineWrite = true;
    const result = Reflect.apply(write, this, [chunk]);
    if (result !== true || monitor.operations !== operations + 1 || taking.pending === true)
      catchUp(monitor, chunk, operations);
    return result;
  };
}

export function hookEnd(end: Method): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(end, this, args);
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
      return Reflect.apply(end, this, args);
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

function pushChecked(monitor: StreamMonitor, push: Method, ...args: unknown[]): unknown {
  const { dataEvents, stream } = monitor;
  let queued = 0;
  let broken: ContractError | undefined;
  try {
    monitor.noteRoutineCalls();
    broken = beforePush(monitor, args[0]);
    if (monitor.builtin === undefined) queued = monitor.view.queuedReads;
  } catch (error) {
    fault(error);
  }
  if (broken !== undefined) throw broken;
  const result = Reflect.apply(push, stream, args);
  if (monitor.dataEvents === dataEvents && monitor.builtin === undefined) checkQueueing(monitor, args[0], queued);
  return result;
}

export function hookPush(push: Method): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(push, this, args);
    const chunk = args[0];
    const { implementer } = sharedContext;
    const { dataEvents } = monitor;
    const routine =
      monitor.routinePushes === true &&
      chunk !== null &&
      (implementer === undefined || implementer === monitor) &&
      !watchesPushes(monitor);
    if (!routine) return pushChecked(monitor, push, ...args);

    monitor.routineCalls++;
    if (monitor.builtin !== undefined) return Reflect.apply(push, this, args);
    const queued = monitor.view.queuedReads;
    const result = Reflect.apply(push, this, args);
    if (monitor.dataEvents === dataEvents) checkQueueing(monitor, chunk, queued);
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
    if (monitor.dataEvents === dataEvents) checkQueueing(monitor, args[0], queued);
    return result;
  });
}

const observeData = guard(beforeData);
const observeEvent = guard(beforeEvent);
const observeUnheardData = guard(beforeUnheardData);
const observeDrain = guard(settleWaits);
const checkConsumed = guard(verifyConsumed);

export function hookEmit(next: { emit: Method }): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(next.emit, this, args);
    const context = sharedContext;
    const { implementer, source, chunk } = context;
    const data = args[1];
    if (args[0] === 'data') {
      const listeners = (monitor.stream._events as { data?: unknown } | undefined)?.data;
      const routine = monitor.routineData === true && typeof listeners !== 'object' && !isShared(data);
      if (listeners === undefined) observeUnheardData(monitor);
      if (!routine) observeData(monitor, data);
      monitor.dataEvents++;
      if (typeof data === 'object') watchCharacters(monitor, data);
      if (holdsReads(monitor)) checkConsumed(monitor);
      context.source = monitor;
      context.chunk = data;
    } else {
      const name = args[0];
      const flowOnly = name === 'pause' || name === 'resume' || name === 'drain' || name === 'readable';
      if (name === 'drain') {
        monitor.drains++;
        observeDrain(monitor, name);
      }
      if (!flowOnly || (monitor.changed !== true && (monitor.endpoint !== undefined || !monitor.remote)))
        observeEvent(monitor, name, data);
      if (implementer === undefined) return Reflect.apply(next.emit, this, args);
    }
    // Listeners are other people's code: what they write to is not fed by the implementer that is running.
    context.implementer = undefined;
    try {
      if (monitor.followsResults === true && args[0] === 'data') return emitDataForResults(monitor, next.emit, ...args);
      return Reflect.apply(next.emit, this, args);
    } finally {
      context.implementer = implementer;
      context.source = source;
      context.chunk = chunk;
    }
  };
}
