import type { ContractError } from '../../../report/contract-error.js';
import { guard } from '../../core/guard.js';
import { fault } from '../../output/outputs.js';
import type { Method } from '../../core/reflect/method.js';
import { isPrivate } from '../../rules/buffer-reused/streams/writes.js';
import { checkDiscardedChunk } from '../../rules/never-closed/web.js';
import { checkRefusedWrite } from '../../rules/write-after-end.js';
import { isNodesConnection, isNodesWrite } from './http/connections.js';
import { afterRefusedWrite } from './http/leaving.js';
import {
  afterEnd,
  afterQueueing,
  afterWrite,
  beforeCork,
  beforeEnd,
  beforePush,
  beforeWrite,
  sizeWritten,
} from './calls.js';
import { PUSH_LANE, RELAY_LANE, WRITE_LANE } from './lanes.js';
import type { StreamMonitor } from './monitor.js';
import { monitorInHook } from './monitor-slot.js';
import { considerRoutineWrites, isRoutinePush, isRoutineWrite, pushRoutinely, writeRoutinely } from './routine.js';

// The wrappers around a library's public methods. Each lets an unwatched stream straight through, and keeps a fault
// in a check from reaching the program. The hot ones only choose between a fast lane and the full checks.

const observeCork = guard(beforeCork);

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

/** Node corks a socket under HTTP several times for each message. */
export function hookCork(corking: boolean): (method: Method) => Method {
  return (method) =>
    function (...args) {
      const monitor = monitorInHook(this);
      if (monitor !== undefined && (monitor.corkedAt !== undefined || !monitor.carriesHttp))
        observeCork(monitor, corking);
      return Reflect.apply(method, this, args);
    };
}

function writeChecked(monitor: StreamMonitor, write: Method, ...args: unknown[]): unknown {
  const chunk = args[0];
  const { operations } = monitor;
  let queued = -1;
  let size: number | undefined;
  let broken: ContractError | undefined;
  try {
    const { view } = monitor;
    const { refusal } = view;
    monitor.lanes &= ~(WRITE_LANE | RELAY_LANE);
    monitor.noteRoutineCalls();
    size = sizeWritten(monitor, args);
    if (refusal === undefined) {
      queued = view.queuedWrites;
      beforeWrite(monitor, chunk, size, args.length > 1 && typeof args[args.length - 1] === 'function', queued);
    } else if (!monitor.insideEnd) broken = checkRefusedWrite(monitor, 'write', chunk, refusal, size);
    if (refusal !== undefined && monitor.remote) afterRefusedWrite(monitor);
    if (refusal === 'destroyed') checkDiscardedChunk(chunk);
  } catch (error) {
    fault(error);
  }
  if (broken !== undefined) throw broken;
  const result = Reflect.apply(write, monitor.stream, args);
  try {
    if (queued >= 0) afterWrite(monitor, chunk, size, result, queued);
    if (queued >= 0 && args.length === 1) considerRoutineWrites(monitor, result, operations);
  } catch (error) {
    fault(error);
  }
  return result;
}

function writeOffLane(monitor: StreamMonitor, write: Method, ...args: unknown[]): unknown {
  const isRelayed = (monitor.lanes & RELAY_LANE) !== 0 && args.length === 1 && isPrivate(args[0]);
  if (!isRelayed && !isNodesWrite(monitor, args[0])) return writeChecked(monitor, write, ...args);
  monitor.routineCalls++;
  return Reflect.apply(write, monitor.stream, args);
}

export function hookWrite(write: Method): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(write, this, args);
    return (monitor.lanes & WRITE_LANE) !== 0 && args.length === 1 && isRoutineWrite(monitor, args[0])
      ? writeRoutinely(monitor, write, args[0])
      : writeOffLane(monitor, write, ...args);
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

function pushChecked(monitor: StreamMonitor, push: Method, ...args: unknown[]): unknown {
  const { dataEvents, stream } = monitor;
  if (args[0] !== null && isNodesConnection(monitor)) {
    monitor.pushes++;
    monitor.routineCalls++;
    return Reflect.apply(push, stream, args);
  }
  let queued = 0;
  let broken: ContractError | undefined;
  try {
    monitor.noteRoutineCalls();
    broken = beforePush(monitor, args[0], args[1]);
    if (monitor.builtin === undefined) queued = monitor.view.queuedReads;
  } catch (error) {
    fault(error);
  }
  if (broken !== undefined) throw broken;
  const result = Reflect.apply(push, stream, args);
  if (monitor.dataEvents === dataEvents && monitor.builtin === undefined) afterQueueing(monitor, args[0], queued);
  return result;
}

export function hookPush(push: Method): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(push, this, args);
    return (monitor.lanes & PUSH_LANE) !== 0 && args.length === 1 && isRoutinePush(monitor, args[0])
      ? pushRoutinely(monitor, push, args[0])
      : pushChecked(monitor, push, ...args);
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
