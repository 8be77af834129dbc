import type { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { fieldNamed } from '../../core/reflect/fields.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { PathAccess, type Progress } from '../../core/resources/path-access.js';
import { endpointOf } from '../../model/endpoint.js';
import { endAccess, refileAccess, startAccess } from '../../model/pending-paths.js';
import { checkEarlyRead } from '../../rules/path-race/early-reads.js';
import { absolutePath } from './absolute-path.js';
import type { OpenFile } from './open-file.js';
import { effectOfFlags, flagBits } from './path-calls.js';

// File streams, and descriptors that were opened with 'w', use their file until they are closed.

export interface FileStream {
  path?: unknown;
  flags?: unknown;
  start?: unknown;
}

const fs = builtin('node:fs');
/** By descriptor, so one that is closed unseen goes when its number is given out again. */
const open = new Map<number, PathAccess>();

function progressOfStream(monitor: WeakRef<NodeStream>): Progress | undefined {
  const stream = monitor.deref();
  const view = stream?.view;
  if (view === undefined || view.destroyed || view.errored || view.finished) return undefined;
  if (!view.hasWriteSide) {
    return {
      unfinished: !view.pushEnded && (view.flowing || view.pipes > 0 || view.reading),
      ended: false,
      piped: false,
    };
  }
  const piped = !view.writeEnded && endpointOf(stream)?.inputs.some(({ kind }) => kind === 'pipe') === true;
  return { unfinished: view.queuedWrites > 0, ended: view.writeEnded, piped };
}

function progressOfDescriptor({ state, pending }: OpenFile): Progress | undefined {
  if (state !== 'open') return undefined;
  const progress = { unfinished: false, ended: false, piped: false };
  for (const { writing, length, position } of pending) {
    if (!writing || position !== undefined) continue;
    return { ...progress, unfinished: true, ended: length === undefined };
  }
  return progress;
}

export const OPENING = (): Progress => ({ unfinished: false, ended: false, piped: false });

/** Call it from the constructor of a file stream. */
export function startStream(stream: FileStream, monitor: NodeStream, stack: Stack | undefined): PathAccess | undefined {
  const path = absolutePath(stream.path);
  // A stream may be given another `fs`, whose paths mean something else.
  if (path === undefined || fieldNamed(stream, 'kFs') !== fs) return undefined;
  const writes = 'write' in stream;
  const effect = effectOfFlags(flagBits(stream.flags));
  if (writes ? effect !== 'overwrite' && effect !== 'append' : effect !== 'read') return undefined;
  // Such a stream has a range of its own.
  if (writes && Boolean(stream.start)) return undefined;
  const access = new PathAccess(writes ? 'fs.createWriteStream' : 'fs.createReadStream', path, effect);
  access.kind = 'stream';
  access.stack = stack;
  access.progress = progressOfStream.bind(undefined, new WeakRef(monitor));
  startAccess(access);
  return access;
}

export function accessOpened(access: PathAccess, file: OpenFile): void {
  const stale = open.get(file.fd);
  if (stale !== undefined) endAccess(stale);
  open.set(file.fd, access);
  access.fd = file.fd;
  file.access = access;
  refileAccess(access);
  if (access.kind === 'stream') return;
  access.kind = 'descriptor';
  access.stack = file.subject.created;
  access.progress = progressOfDescriptor.bind(undefined, file);
}

/** Call it before the close itself. */
export function accessClosed({ access, fd }: OpenFile): void {
  if (access === undefined) return;
  if (open.get(fd) === access) open.delete(fd);
  endAccess(access);
  if (access.effect === 'overwrite') checkEarlyRead(access);
}
