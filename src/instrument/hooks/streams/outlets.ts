import { builtin, fsIsMocked, fstatSync, statSync } from '../../../report/builtins.js';
import { LiveSet } from '../../core/collection.js';
import { channel, THREAD } from '../../core/dispatcher.js';
import { type Exit, onExit } from '../../core/exit.js';
import { fieldNamed, fieldOf, getterOf } from '../../core/reflect/fields.js';
import type { Outlet } from '../../core/resources/outlet.js';
import type { AnyStream } from '../emitters/emitter.js';
import { activeHandles, hasFileRequests } from '../node/active-handles.js';
import { monitorOf } from './monitor-slot.js';
import type { StreamMonitor } from './monitor.js';
import { receiveCounts, stillInWorker, WORKER_OUTPUTS } from './worker-output.js';

// Finds the streams that lead out of the thread, and what each still holds, when `process.exit()` is called.

const EXIT = channel('outlet', 'streams:exit');
const { dirname } = builtin('node:path');

/** File streams, and stdio that has no handle. */
const remembered = new LiveSet<StreamMonitor>();

export function rememberOutlet(monitor: StreamMonitor): void {
  if (monitor.builtin !== 'file' || monitor.profile.writeBase !== undefined) remembered.add(monitor);
}

/** `shared` is what `shareCounts()` gave for this worker. */
export function noteWorker(worker: object, prototype: object, shared: Int32Array): void {
  WORKER_OUTPUTS.forEach((name, index) => {
    const monitor = monitorOf(Reflect.apply(getterOf(prototype, name), worker, []));
    if (monitor === undefined) return;
    monitor.subject.name = monitor.subject.title = `a worker's ${name}`;
    receiveCounts(monitor, shared, index);
  });
}

function hasOwnFileSystem(stream: AnyStream): boolean {
  const fs = fieldNamed(stream, 'kFs');
  return fs !== undefined && fs !== builtin('node:fs');
}

/** Nobody wants the rest of a file that was deleted, or of `/dev/null`. */
export function isKept(stream: AnyStream): boolean {
  const [fd, path] = [fieldOf(stream, 'fd'), fieldOf(stream, 'path')];
  if (fsIsMocked()) return false;
  try {
    if (typeof fd !== 'number' && (typeof path !== 'string' || hasOwnFileSystem(stream))) return false;
    const stats = typeof fd === 'number' ? fstatSync(fd) : statSync(path as string, { throwIfNoEntry: false });
    if (stats === undefined) return statSync(dirname(path as string)).isDirectory();
    return !stats.isCharacterDevice() && (stats.nlink > 0 || !stats.isFile());
  } catch {
    return false;
  }
}

/** A file write that has begun is finished before the process ends. Of a socket's, libuv knows what is left. */
function unsentBy({ stream, view, builtin: kind }: StreamMonitor): number {
  const behind = view.backlog.count;
  if (kind !== 'socket') return behind;
  if (fieldOf(stream, 'connecting') === true) return view.unwritten.count;
  const handle = stream._handle as { writeQueueSize?: number } | null;
  return behind + (view.writeInProgress > 0 ? (handle?.writeQueueSize ?? 0) : 0);
}

function toOutlet(monitor: StreamMonitor | undefined): Outlet[] {
  if (monitor === undefined || monitor.profile.family !== 'classic') return [];
  const { view, isStdio, stream } = monitor;
  if (monitor.builtin === 'stdio' && view.pipes > 0 && !view.pushEnded)
    return [{ stream: monitor, kind: 'worker', unsent: stillInWorker(monitor) }];
  if (!view.hasWriteSide || view.destroyed || view.errored || view.finished || monitor.sawError) return [];
  const kind = isStdio ? 'stdio' : monitor.builtin;
  // A peer that has hung up wants no more.
  if (kind !== 'stdio' && !(kind === 'file' ? isKept(stream) : kind === 'socket' && !view.pushEnded)) return [];
  const named = monitorOf(fieldOf(stream, '_httpMessage')) ?? monitor;
  return [{ stream: named, kind: kind as Outlet['kind'], unsent: unsentBy(monitor) }];
}

function atExit(exit: Exit): void {
  if (exit.at === undefined || !EXIT.isWanted(THREAD)) return;
  const monitors = new Set([...remembered.list(), ...activeHandles().map(monitorOf)]);
  EXIT.emit({ target: THREAD, exit, outlets: [...monitors].flatMap(toOutlet), usesFiles: hasFileRequests() });
}

export function watchOutlets(): void {
  onExit(atExit);
}
