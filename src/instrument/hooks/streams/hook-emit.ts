import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { running } from '../../core/running.js';
import { emitDataForResults, wantsResults } from '../emitters/stream-listeners.js';
import { beforeData, beforeEvent } from './events.js';
import { monitorInHook } from './monitor-slot.js';

/** The wrapper around `emit`, which sees every event of a watched stream before its listeners do. */
export function hookEmit(next: { emit: Method }): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(next.emit, this, args);
    const isData = args[0] === 'data';
    try {
      if (isData) beforeData(monitor, args[1]);
      else beforeEvent(monitor, args[0], args[1]);
    } catch (error) {
      fault(error);
    }
    const now = running;
    const { implementer, source, chunk } = now;
    // Listeners are other people's code: what they write to is not fed by the implementer that is running.
    now.implementer = undefined;
    if (isData) {
      now.source = monitor;
      now.chunk = args[1];
    }
    try {
      if (isData && wantsResults(monitor)) return emitDataForResults(monitor, next.emit, ...args);
      return Reflect.apply(next.emit, this, args);
    } finally {
      now.implementer = implementer;
      now.source = source;
      now.chunk = chunk;
    }
  };
}
