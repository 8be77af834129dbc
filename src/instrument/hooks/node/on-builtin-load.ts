import { builtin } from '../../../report/builtins.js';
import { fault } from '../../core/outbox.js';
import { PrivatePart } from './private-part.js';

const PREFIX = 'NativeModule ';

/** Each caller of `onBuiltinLoad` says for itself what it cannot check without this. */
export const MODULE_LOAD_LIST = new PrivatePart(
  'process.moduleLoadList',
  'web streams, and stress on the network',
  () => {
    const list: unknown = Reflect.get(process, 'moduleLoadList');
    return Array.isArray(list) && list.includes(`${PREFIX}events`) && Object.isExtensible(list);
  },
);

/** The modules that start children and workers, which are hooked in no other way. */
const ALWAYS_TOLD = ['child_process', 'worker_threads'];

function loadNow(loaded: (id: string) => boolean): false {
  try {
    for (const id of ALWAYS_TOLD) {
      builtin(`node:${id}`);
      if (loaded(id)) break;
    }
  } catch (error) {
    fault(error);
  }
  return false;
}

/**
 * Calls `loaded` with the id of each built-in module, internal ones too: first those that are there, then each new one,
 * before whoever asked for it gets it. It stops when `loaded` returns true. Says whether this Node makes that possible.
 * Where it does not, `child_process` and `worker_threads` are loaded at once, and `loaded` hears of those alone.
 *
 * No loader hook sees what Node loads for itself. But Node appends each id to `process.moduleLoadList`, and an append
 * to an array asks the array's prototype first.
 */
export function onBuiltinLoad(loaded: (id: string) => boolean): boolean {
  const list: unknown = Reflect.get(process, 'moduleLoadList');
  if (!Array.isArray(list) || !MODULE_LOAD_LIST.works) return loadNow(loaded);
  const prototype = Object.getPrototypeOf(list) as object;
  const tell = (entry: unknown): void => {
    if (typeof entry !== 'string' || !entry.startsWith(PREFIX)) return;
    try {
      if (loaded(entry.slice(PREFIX.length)) && Object.getPrototypeOf(list) === trap)
        Object.setPrototypeOf(list, prototype);
    } catch (error) {
      fault(error);
    }
  };
  const trap: object = new Proxy(prototype, {
    set(target, key, value, receiver) {
      const stored = Reflect.set(target, key, value, receiver);
      tell(value);
      return stored;
    },
  });
  const earlier = list.slice() as unknown[];
  if (!Reflect.setPrototypeOf(list, trap)) return loadNow(loaded);
  earlier.forEach(tell);
  return true;
}
