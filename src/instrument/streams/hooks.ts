import type { ContractError } from '../../report/contract-error.js';
import { fault } from '../core/outputs.js';
import type { Method } from '../core/patch.js';
import { checkRefusedWrite } from './after-end.js';
import { pushInPieces } from './arrival.js';
import { noteConsumers } from './buffers/sharing.js';
import { afterEnd, afterQueueing, afterWrite, beforeEnd, beforePush, beforeWrite } from './calls.js';
import { context } from './context.js';
import { beforeEvent, checkDataAfterEnd } from './events.js';
import { touch } from './late/touched.js';
import { type Monitor, monitorOf } from './monitor.js';

// The wrappers around a library's public methods. Each lets an unwatched stream straight through, and keeps a fault
// in a check from reaching the program.

/** For a method that is called seldom. */
export function hookBefore(observe: (monitor: Monitor, args: unknown[]) => void): (method: Method) => Method {
  return (method) =>
    function (...args) {
      const monitor = monitorOf(this);
      try {
        if (monitor !== undefined) observe(monitor, args);
      } catch (error) {
        fault(error);
      }
      return method.apply(this, args);
    };
}

export function hookWrite(write: Method): Method {
  return function (...args) {
    const monitor = monitorOf(this);
    if (monitor === undefined) return write.apply(this, args);
    const chunk = args[0];
    let queued = -1;
    let broken: ContractError | undefined;
    try {
      const { view } = monitor;
      const { refusal } = view;
      if (refusal === undefined) {
        queued = view.queuedWrites;
        beforeWrite(monitor, chunk, args.length > 1 && typeof args[args.length - 1] === 'function', queued);
      } else if (!monitor.insideEnd) broken = checkRefusedWrite(monitor, 'write', chunk, refusal);
    } catch (error) {
      fault(error);
    }
    if (broken !== undefined) throw broken;
    const result = write.apply(this, args);
    try {
      if (queued >= 0) afterWrite(monitor, chunk, result, queued);
    } catch (error) {
      fault(error);
    }
    return result;
  };
}

export function hookEnd(end: Method): Method {
  return function (...args) {
    const monitor = monitorOf(this);
    if (monitor === undefined) return end.apply(this, args);
    let broken: ContractError | undefined;
    try {
      // Some libraries pass the last chunk to `write()`, which must not report it a second time.
      monitor.insideEnd = monitor.view.refusal !== undefined;
      broken = beforeEnd(monitor, args);
    } catch (error) {
      fault(error);
    }
    try {
      if (broken !== undefined) throw broken;
      return end.apply(this, args);
    } finally {
      monitor.insideEnd = false;
      try {
        afterEnd(monitor, args[0]);
      } catch (error) {
        fault(error);
      }
    }
  };
}

/** For a method that puts a chunk in the read queue unless it can be emitted at once. */
export function hookQueueing(before?: typeof beforePush): (method: Method) => Method {
  return (method) =>
    function (...args) {
      const monitor = monitorOf(this);
      if (monitor === undefined) return method.apply(this, args);
      const chunk = args[0];
      const { dataEvents } = monitor;
      let queued = 0;
      let broken: ContractError | undefined;
      try {
        broken = before?.(monitor, chunk);
        queued = monitor.view.queuedReads;
      } catch (error) {
        fault(error);
      }
      if (broken !== undefined) throw broken;
      const seed = monitor.remote ? monitor.subject.seed : undefined;
      const result = seed === undefined ? method.apply(this, args) : pushInPieces(monitor, seed, method, args);
      try {
        if (monitor.dataEvents === dataEvents) afterQueueing(monitor, chunk, queued);
      } catch (error) {
        fault(error);
      }
      return result;
    };
}

function beforeData(monitor: Monitor, chunk: unknown): void {
  monitor.dataEvents++;
  if (!monitor.touched) touch(monitor);
  if (monitor.heldReads !== undefined && monitor.heldReads.count > 0) monitor.heldReads.verifyConsumed();
  noteConsumers(monitor, chunk);
  if (monitor.endEmittedByHandAt !== undefined) checkDataAfterEnd(monitor, chunk);
}

export function hookEmit(next: { emit: Method }): Method {
  return function (...args) {
    const monitor = monitorOf(this);
    if (monitor === undefined) return next.emit.apply(this, args);
    const { implementer, source, chunk } = context;
    try {
      if (args[0] === 'data') {
        beforeData(monitor, args[1]);
        context.source = monitor;
        context.chunk = args[1];
      } else beforeEvent(monitor, args[0], args[1]);
    } catch (error) {
      fault(error);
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
