import { Stack } from '../../../report/blame/stack.js';
import { builtin, nextTick } from '../../../report/builtins.js';
import { absolutePath } from '../../core/paths.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { PathAccess } from '../../core/resources/path-access.js';
import { FILE_STREAM_FS, fsOfStream } from '../node/file-stream-fs.js';
import { PATH } from './events.js';
import { effectOfFlags, flagBits } from './path-calls.js';

// A file stream opens its file a tick after it is made, when the line that made it is on no stack.

interface FileStream {
  path?: unknown;
  flags?: unknown;
  start?: unknown;
}

export interface Unopened {
  stream: FileStream;
  kind: 'read' | 'write';
  stack: Stack | undefined;
  access: PathAccess | undefined;
}

const fs = builtin('node:fs');
const unopened = new Set<Unopened>();

function accessOf(stream: FileStream, monitor: NodeStream): PathAccess | undefined {
  const path = absolutePath(stream.path);
  const ownFs = fsOfStream(stream);
  if (ownFs === undefined) FILE_STREAM_FS.need();
  // A stream may be given another `fs`, whose paths mean something else.
  if (path === undefined || ownFs !== fs) return undefined;
  const writes = 'write' in stream;
  const effect = effectOfFlags(flagBits(stream.flags));
  if (writes ? effect !== 'overwrite' && effect !== 'append' : effect !== 'read') return undefined;
  // Such a stream has a range of its own.
  if (writes && Boolean(stream.start)) return undefined;
  const access = new PathAccess(writes ? 'fs.createWriteStream' : 'fs.createReadStream', path, effect);
  access.by = 'stream';
  access.staysOpen = true;
  access.stack = monitor.subject.created;
  access.stream = new WeakRef(monitor);
  return access;
}

function forget(entry: Unopened): void {
  if (unopened.delete(entry) && entry.access !== undefined) PATH.accessEnd.emit({ target: entry.access });
}

/** Call it from the constructor of a file stream, of any subclass. */
export function expectOpen(monitor: NodeStream): void {
  const stream: object = monitor.stream;
  const access = accessOf(stream, monitor);
  const entry: Unopened = {
    stream,
    kind: 'write' in stream ? 'write' : 'read',
    stack: monitor.subject.created,
    access,
  };
  unopened.add(entry);
  if (access !== undefined) PATH.accessStart.emit({ target: access });
  // The stream's own tick is yet to be queued. If that opens nothing, as with an `fd` or an `fs` of its own, the entry goes.
  nextTick(nextTick, forget, entry);
}

/** The stream that an `fs.open` with these arguments is for. */
export function takeUnopenedStream([path, flags]: readonly unknown[]): Unopened | undefined {
  for (const entry of unopened) {
    if (entry.stream.path === path && entry.stream.flags === flags && unopened.delete(entry)) return entry;
  }
  return undefined;
}
