import { builtin } from '../../../report/builtins.js';
import { channel, THREAD } from '../../core/dispatcher.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { patchMethod } from '../../core/reflect/patch.js';
import type { Emitter } from '../../core/resources/listeners.js';
import { streamOf, StreamSlot } from '../../core/resources/stream-slot.js';
import type { AnyStream, Listener } from './emitter.js';
import { noteListener } from './roles.js';
import { beforeStreamListener } from './stream-listeners.js';

// Every library's `on` and `once` end in EventEmitter's own `on`, so one hook there sees them all. The listener is
// passed on as it is.

/** Gives what the rules know an emitter by, if it is of the finder's kind and is about to get a listener for `event`. */
export type EmitterFinder = (emitter: AnyStream, event: string) => Emitter | undefined;

const LISTEN = channel('listener', 'listen:call');
const WATCHED = new Set<unknown>('data readable drain end finish close error line exit newListener'.split(' '));

const finders: EmitterFinder[] = [];
let hooked = false;

function beforeListener(emitter: AnyStream, event: string, entry: Listener): void {
  if (event === 'newListener') {
    const listener = (entry.listener ?? entry) as () => unknown;
    return void LISTEN.emit({ target: THREAD, emitter, event, entry, listener, role: 'program' });
  }
  const stream = streamOf(emitter);
  if (stream !== undefined) return beforeStreamListener(stream, noteListener(emitter, event, entry));
  if (StreamSlot.isExempt(emitter)) return;
  // A stream that is not watched yet may be, once it is piped to one that is.
  if ('pipe' in emitter) return void noteListener(emitter, event, entry);
  for (const find of finders) {
    const target = find(emitter, event);
    if (target !== undefined) LISTEN.emit({ target, emitter, ...noteListener(emitter, event, entry) });
  }
}

function hookAdd(add: Method): Method {
  return function (...args) {
    if (WATCHED.has(args[0]) && typeof args[1] === 'function' && typeof this === 'object' && this !== null) {
      try {
        beforeListener(this as AnyStream, args[0] as string, args[1]);
      } catch (error) {
        fault(error);
      }
    }
    return Reflect.apply(add, this, args);
  };
}

/** Sees the listeners that are added to watched streams, and to the emitters that `finder` knows. */
export function hookListeners(finder?: EmitterFinder): void {
  if (finder !== undefined) finders.push(finder);
  if (hooked) return;
  hooked = true;
  const { prototype } = builtin('node:events');
  const isAlias = prototype.on === prototype.addListener;
  patchMethod(prototype, 'addListener', hookAdd);
  patchMethod(prototype, 'prependListener', hookAdd);
  if (isAlias) Reflect.set(prototype, 'on', prototype.addListener);
  else patchMethod(prototype, 'on', hookAdd);
}
