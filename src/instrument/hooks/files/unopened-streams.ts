import type { Stack } from '../../../report/blame/stack.js';
import { nextTick } from '../../../report/builtins.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import type { PathAccess } from '../../core/resources/path-access.js';
import { endAccess } from '../../model/pending-paths.js';
import { type FileStream, startStream } from './open-accesses.js';

// A file stream opens its file a tick after it is made, when the line that made it is on no stack.

export interface Unopened {
  stream: FileStream;
  kind: 'read' | 'write';
  stack: Stack | undefined;
  access: PathAccess | undefined;
}

const MAX_UNOPENED = 1000;

const unopened: Unopened[] = [];

function forget(entry: Unopened): void {
  if (unopened[0] !== entry) return;
  unopened.shift();
  if (entry.access !== undefined) endAccess(entry.access);
}

/** Call it from the constructor of a file stream, of any subclass. */
export function expectOpen(stream: object, monitor: NodeStream, stack: Stack | undefined): void {
  if (unopened.length >= MAX_UNOPENED) return;
  const kind = 'write' in stream ? 'write' : 'read';
  const entry: Unopened = { stream, kind, stack, access: startStream(stream, monitor, stack) };
  unopened.push(entry);
  // The stream's own tick is yet to be queued. If that opens nothing, as with an `fd` or an `fs` of its own, the entry goes.
  nextTick(nextTick, forget, entry);
}

/** The stream that an `fs.open` with these arguments is for. */
export function takeUnopenedStream([path, flags]: readonly unknown[]): Unopened | undefined {
  const index = unopened.findIndex(({ stream }) => stream.path === path && stream.flags === flags);
  return index === -1 ? undefined : unopened.splice(index, 1)[0];
}
