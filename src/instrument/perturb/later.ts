import type { MessageChannel } from 'node:worker_threads';
import { builtin, setImmediate, setTimeout } from '../../report/builtins.js';

const due: (() => void)[] = [];
let channel: MessageChannel | undefined;

function open(): MessageChannel {
  const opened = new (builtin('node:worker_threads').MessageChannel)();
  opened.port2.on('message', () => {
    const task = due.shift();
    if (due.length === 0) opened.port2.unref();
    task?.();
  });
  return opened;
}

function post(task: () => void): void {
  channel ??= open();
  due.push(task);
  channel.port2.ref();
  channel.port1.postMessage(0);
}

/**
 * Runs `task` after `ms`, or in the next turn for 0, in the phase of the event loop in which I/O arrives. Node promises
 * that an immediate which is set there comes before any timer. A timer's callback cannot keep that promise; a message's does.
 */
export function later(ms: number, task: () => void): void {
  if (ms > 0) setTimeout(post, ms, task);
  else setImmediate(post, task);
}
