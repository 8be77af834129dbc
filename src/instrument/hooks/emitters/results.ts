import { builtin } from '../../../report/builtins.js';
import { channel } from '../../core/dispatcher.js';
import type { ListenerPromise } from '../../core/events/listeners.js';
import type { Method } from '../../core/reflect/method.js';
import type { Emitter } from '../../core/resources/listeners.js';
import type { AnyStream } from './emitter.js';

// `emit` drops what a listener returns. To see it, stand-ins take the listeners' place in the emitter's table for the
// moment in which `emit` looks them up. The first to be called puts the real ones back, so no code of the program's
// meets a stand-in.

type Entry = Method & { listener?: Method };

const RETURN = channel('listener', 'listen:return');

const { isPromise } = builtin('node:util').types;

/** Calls `emit` on `emitter`, and then says which promises its listeners have returned. */
export function emitForResults(target: Emitter, emitter: AnyStream, emit: Method, args: unknown[]): unknown {
  const event = args[0] as string;
  const table = emitter._events as Record<string, Entry | Entry[] | undefined> | undefined;
  const real = table?.[event];
  if (table === undefined || real === undefined) return Reflect.apply(emit, emitter, args);
  const promises: ListenerPromise[] = [];
  const restore = (): void => {
    if (table[event] === standIns) table[event] = real;
  };
  const standInFor = (entry: Entry): Entry =>
    function (...given) {
      restore();
      const result = Reflect.apply(entry, this, given);
      if (typeof result === 'object' && isPromise(result))
        promises.push({ listener: entry.listener ?? entry, promise: result });
      return result;
    };
  const standIns = typeof real === 'function' ? standInFor(real) : real.map(standInFor);
  Reflect.set(table, event, standIns);
  try {
    return Reflect.apply(emit, emitter, args);
  } finally {
    restore();
    RETURN.emit({ target, promises });
  }
}
