import { builtin } from '../../../report/builtins.js';
import type { Method } from '../../core/reflect/method.js';
import { fault } from '../../core/outbox.js';
import { patchMethod } from '../../core/reflect/patch.js';
import { noteChildListener } from '../children/child.js';
import { beforeReadlineListener } from '../readline/hooks.js';
import type { AnyStream, Listener } from './emitter.js';
import { beforeStreamListener } from './stream-listeners.js';
import { noteLogWriter } from '../streams/log-writers.js';
import { monitorOf } from '../streams/monitor-slot.js';
import { beforeChildListener } from './children.js';

// Every library's `on` and `once` end in EventEmitter's own `on`, so one hook there sees them all. The listener is
// passed on as it is.

let hooked = false;
let checksAll = false;

function isWatched(event: unknown): event is string {
  switch (event) {
    case 'data':
    case 'readable':
    case 'drain':
    case 'end':
    case 'finish':
    case 'close':
    case 'line':
    case 'exit':
    case 'newListener':
      return true;
    default:
      return false;
  }
}

function beforeListener(emitter: AnyStream, event: string, entry: Listener): void {
  if (event === 'newListener') return checksAll ? noteLogWriter(emitter) : undefined;
  const monitor = monitorOf(emitter);
  if (monitor !== undefined) return beforeStreamListener(monitor, event, entry);
  if (!checksAll || (event !== 'close' && event !== 'line' && event !== 'exit')) return;
  if ('_closesNeeded' in emitter) {
    noteChildListener(emitter, event, entry);
    beforeChildListener(emitter, event, entry);
  } else if ('crlfDelay' in emitter && 'question' in emitter) beforeReadlineListener(emitter, event, entry);
}

function hookAdd(add: Method): Method {
  return function (...args) {
    const event = args[0];
    if (isWatched(event) && typeof args[1] === 'function' && typeof this === 'object' && this !== null) {
      try {
        beforeListener(this as AnyStream, event, args[1]);
      } catch (error) {
        fault(error);
      }
    }
    return Reflect.apply(add, this, args);
  };
}

/** Sees the listeners that are added to watched streams. */
export function hookListeners(): void {
  if (hooked) return;
  hooked = true;
  const { prototype } = builtin('node:events');
  const isAlias = prototype.on === prototype.addListener;
  patchMethod(prototype, 'addListener', hookAdd);
  patchMethod(prototype, 'prependListener', hookAdd);
  if (isAlias) Reflect.set(prototype, 'on', prototype.addListener);
  else patchMethod(prototype, 'on', hookAdd);
}

/** Sees those of `readline` interfaces and child processes too. */
export function installListeners(): void {
  checksAll = true;
  hookListeners();
}
