import type { Method } from './reflect/method.js';
import type { Monitor } from './resources/monitor.js';
import type { NodeStream } from './resources/node-stream.js';

interface Running {
  /** The object whose `_write`, `pull` or the like is running. What that calls, it may wait for. */
  implementer: Monitor | undefined;
  /** The stream that is emitting 'data', and the chunk. */
  source: NodeStream | undefined;
  chunk: unknown;
  /** The id of the program's innermost call. It is the `parent` of the events that come inside that call. */
  call: number | undefined;
}

/** What is on the call stack right now. It relates resources to each other at no cost in stacks. */
export const running: Running = {
  implementer: undefined,
  source: undefined,
  chunk: undefined,
  call: undefined,
};

let calls = 0;

/** The `id` for a call's events. */
export function nextCallId(): number {
  return ++calls;
}

/** Makes the program's call `id`. */
export function callAs(id: number, method: Method, self: unknown, args: readonly unknown[]): unknown {
  const outer = running.call;
  running.call = id;
  try {
    return Reflect.apply(method, self, args);
  } finally {
    running.call = outer;
  }
}

/** The chunk comes straight from a 'data' event, through the one pipe that gets it. */
export function isInLonePipe(chunk: unknown): boolean {
  return running.chunk === chunk && running.source?.view.hasLonePipe === true;
}
