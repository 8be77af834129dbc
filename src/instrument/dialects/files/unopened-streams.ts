import type { Stack } from '../../../report/blame/stack.js';
import { nextTick } from '../../../report/builtins.js';

// A file stream opens its file a tick after it is made, when the line that made it is on no stack.

interface Unopened {
  stream: { path?: unknown };
  kind: 'read' | 'write';
  stack: Stack | undefined;
}

const MAX_UNOPENED = 1000;

const unopened: Unopened[] = [];

function forget(entry: Unopened): void {
  if (unopened[0] === entry) unopened.shift();
}

/** Call it from the constructor of a file stream, of any subclass. */
export function expectOpen(stream: object, stack: Stack | undefined): void {
  if (unopened.length >= MAX_UNOPENED) return;
  const entry: Unopened = { stream, kind: 'write' in stream ? 'write' : 'read', stack };
  unopened.push(entry);
  // The stream's own tick is yet to be queued. If that opens nothing, as with an `fd` or an `fs` of its own, the entry goes.
  nextTick(nextTick, forget, entry);
}

/** Where the stream was made that is about to open `path`. */
export function unopenedStreamStack(path: unknown): Stack | undefined {
  return unopened.find(({ stream }) => stream.path === path)?.stack;
}

export function takeUnopenedStream(path: unknown): Unopened | undefined {
  const index = unopened.findIndex(({ stream }) => stream.path === path);
  return index === -1 ? undefined : unopened.splice(index, 1)[0];
}
