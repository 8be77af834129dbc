import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { running } from '../../core/running.js';
import { emitDataForResults, wantsResults } from '../emitters/stream-listeners.js';
import { beforeData, beforeEvent } from './events.js';
import { monitorInHook } from './monitor-slot.js';
import { StreamMonitor } from './monitor.js';

// The wrapper around `emit`, which sees every event of a watched stream before its listeners do. Listeners are other
// people's code, so what they write to is not fed by the implementer that is running.

function emitData(monitor: StreamMonitor, emit: Method, ...args: unknown[]): unknown {
  const data = args[1];
  try {
    beforeData(monitor, data);
  } catch (error) {
    fault(error);
  }
  const now = running;
  const { implementer, source, chunk } = now;
  now.implementer = undefined;
  now.source = monitor;
  now.chunk = data;
  try {
    if (wantsResults(monitor)) return emitDataForResults(monitor, emit, ...args);
    return Reflect.apply(emit, monitor.stream, args);
  } finally {
    now.implementer = implementer;
    now.source = source;
    now.chunk = chunk;
  }
}

function emitOther(monitor: StreamMonitor, emit: Method, ...args: unknown[]): unknown {
  try {
    beforeEvent(monitor, args[0], args[1]);
  } catch (error) {
    fault(error);
  }
  const { implementer } = running;
  if (implementer === undefined) return Reflect.apply(emit, monitor.stream, args);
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
    return args[0] === 'data' ? emitData(monitor, next.emit, ...args) : emitOther(monitor, next.emit, ...args);
  };
}
