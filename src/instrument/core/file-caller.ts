import { originOf } from '../../report/blame/origin.js';
import type { Stack } from '../../report/blame/stack.js';
import { textOf } from '../../report/builtins.js';
import type { Caller } from './resources/file.js';

const STREAMS = 'node:internal/fs/streams';
/** Node's code that makes a call on the program's behalf. */
const CARRIER = /^$|^node:(?:events|async_hooks|internal\/(?:util|timers|process\/task_queues|test_runner\/.*))$/;

const streamCallbacks: string[] = [];

/** Who made the call of `fs` that `stack` was taken in. `callback` is remembered if it is one that Node's streams pass. */
export function callerOf(stack: Stack, callback?: object): Caller {
  let direct = true;
  const owner = stack.find(({ file }) => {
    const { kind } = originOf(file);
    if (kind === 'user' || (kind === 'node' && !CARRIER.test(file))) return true;
    direct &&= kind === 'iosan';
    return false;
  });
  if (owner === undefined || originOf(owner.file).kind === 'user') return 'program';
  if (owner.file !== STREAMS) return 'node';
  if (direct && callback !== undefined && !isStreamCallback(callback)) streamCallbacks.push(textOf(callback));
  return 'stream';
}

/** Knows a file stream's call by the text of its callback, which costs far less than a stack. */
export function isStreamCallback(callback: object): boolean {
  return streamCallbacks.length > 0 && streamCallbacks.includes(textOf(callback));
}
