import { running } from '../../core/running.js';
import { guard } from '../../core/guard.js';
import { fault } from '../../output/outputs.js';
import type { Method } from '../../core/reflect/method.js';
import { isNodesConnection } from './http/connections.js';
import { listenersOf } from '../emitters/emitter.js';
import { beforeData, beforeEvent, beforeUnheardData } from './events.js';
import { DATA_LANE } from './lanes.js';
import { emitDataForResults } from '../emitters/stream-listeners.js';
import { StreamMonitor } from './monitor.js';
import { monitorInHook } from './monitor-slot.js';
import { emitData, isRoutineData, isRoutineEvent } from './routine.js';

// The wrapper around `emit`, which sees every event of a watched stream before its listeners do.

const observeData = guard(beforeData);
const observeUnheardData = guard(beforeUnheardData);

function emitCheckedData(monitor: StreamMonitor, emit: Method, ...args: unknown[]): unknown {
  const listeners = listenersOf(monitor.stream, 'data').length;
  if (listeners === 1 && isNodesConnection(monitor)) {
    monitor.dataEvents++;
    return Reflect.apply(emit, monitor.stream, args);
  }
  if (listeners === 0) observeUnheardData(monitor);
  observeData(monitor, args[1]);
  const proceed = (): unknown =>
    monitor.followsResults ? emitDataForResults(monitor, emit, ...args) : Reflect.apply(emit, monitor.stream, args);
  return emitData(monitor, proceed, args[1]);
}

function emitChecked(monitor: StreamMonitor, emit: Method, ...args: unknown[]): unknown {
  const name = args[0];
  if (name === 'data') return emitCheckedData(monitor, emit, ...args);
  try {
    beforeEvent(monitor, name, args[1]);
  } catch (error) {
    fault(error);
  }
  const { implementer } = running;
  if (implementer === undefined) return Reflect.apply(emit, monitor.stream, args);
  // Listeners are other people's code: what they write to is not fed by the implementer that is running.
  running.implementer = undefined;
  try {
    return Reflect.apply(emit, monitor.stream, args);
  } finally {
    running.implementer = implementer;
  }
}

export function hookEmit(next: { emit: Method }): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(next.emit, this, args);
    const name = args[0];
    if (name === 'data' && (monitor.lanes & DATA_LANE) !== 0 && args.length === 2 && isRoutineData(monitor, args[1]))
      return emitData(monitor, next.emit, args[1]);
    return isRoutineEvent(monitor, name)
      ? Reflect.apply(next.emit, this, args)
      : emitChecked(monitor, next.emit, ...args);
  };
}
