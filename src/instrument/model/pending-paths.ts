import { builtin } from '../../report/builtins.js';
import { subscribe } from '../core/dispatcher.js';
import { PathAccess } from '../core/resources/path-access.js';
import { ResourceState } from '../core/resources/resource.js';
import { forgetFolders, keysOf, statsOf } from './file-identity.js';
import { progressOf } from './path-progress.js';

// The accesses that are under way. The system is asked which file one means only when another could race with it.

/** With more writers than this, it is quicker to assume that one is at work than to ask each. */
const MANY_WRITERS = 16;
const NONE: readonly PathAccess[] = [];
const { resolve, sep } = builtin('node:path');

/** What each access is filed under. The first key is its real name. */
const filedUnder = new ResourceState<readonly string[], PathAccess>((access) => keysOf(access));

class Accesses {
  readonly all = new Set<PathAccess>();
  readonly #unfiled = new Set<PathAccess>();
  readonly #byKey = new Map<string, Set<PathAccess>>();

  add(access: PathAccess): void {
    this.all.add(access);
    this.#unfiled.add(access);
  }

  delete(access: PathAccess): boolean {
    if (!this.all.delete(access)) return false;
    if (this.#unfiled.delete(access)) return true;
    for (const key of filedUnder.of(access)) {
      const sharing = this.#byKey.get(key);
      if (sharing?.delete(access) && sharing.size === 0) this.#byKey.delete(key);
    }
    return true;
  }

  /** Those that came before `access`, and share one of its keys. */
  before(access: PathAccess, limit: number): readonly PathAccess[] {
    if (this.all.size === (this.all.has(access) ? 1 : 0)) return NONE;
    this.#file();
    let found: PathAccess[] | undefined;
    const keys = filedUnder.of(access);
    for (const key of keys) {
      for (const other of this.#byKey.get(key) ?? NONE) {
        if (found?.length === limit) break;
        if (other.id >= access.id) continue;
        if (key === keys[0] || filedUnder.of(other)[0] !== keys[0]) (found ??= []).push(other);
      }
    }
    return found ?? NONE;
  }

  #file(): void {
    for (const access of this.#unfiled) {
      for (const key of filedUnder.of(access)) {
        this.#byKey.set(key, (this.#byKey.get(key) ?? new Set<PathAccess>()).add(access));
      }
    }
    this.#unfiled.clear();
  }
}

const readers = new Accesses();
const writers = new Accesses();
let isTracking = false;

export const pendingWriters: ReadonlySet<PathAccess> = writers.all;

function anyPathPending(): boolean {
  return writers.all.size + readers.all.size > 0;
}

function isAtWork(access: PathAccess): boolean {
  if (access.file === undefined) return true;
  const now = progressOf(access);
  return now !== undefined && (now.unfinished || now.piped);
}

/** False while the only writers are open and idle, as a log mostly is. */
export function anyWriterAtWork(): boolean {
  if (writers.all.size === 0) return false;
  if (writers.all.size > MANY_WRITERS) return true;
  for (const writer of writers.all) if (isAtWork(writer)) return true;
  return false;
}

function endAccess(access: PathAccess): void {
  if ((access.effect === 'read' ? readers : writers).delete(access) && !anyPathPending()) forgetFolders();
}

/** Files an open stream or descriptor under its inode too, by which it is known after a rename. */
function refileAccess(access: PathAccess): void {
  if (filedUnder.peek(access)?.length !== 1 || !writers.delete(access)) return;
  filedUnder.delete(access);
  writers.add(access);
}

/** The pending accesses that may be on the same file, and are not both reads: up to `limit` writers, and as many readers. */
export function earlierAccesses(access: PathAccess, limit: number): readonly PathAccess[] {
  if (access.effect === 'read') return anyWriterAtWork() ? writers.before(access, limit) : NONE;
  if (!anyPathPending()) return NONE;
  const writing = writers.before(access, limit);
  const reading = readers.before(access, limit);
  return reading.length === 0 ? writing : [...writing, ...reading];
}

/** A name is removed or given away, so nobody can say any more which file an access by that name has. */
function forgetName(access: PathAccess): void {
  if (!anyPathPending()) return;
  const [name] = filedUnder.of(access);
  const lost = [...writers.before(access, Infinity), ...readers.before(access, Infinity)].filter(
    (other) => filedUnder.of(other)[0] === name,
  );
  if (name === undefined && statsOf(access)?.isDirectory()) {
    const folder = resolve(access.path) + sep;
    lost.push(...[...writers.all, ...readers.all].filter(({ path }) => (resolve(path) + sep).startsWith(folder)));
    forgetFolders();
  }
  for (const other of lost) if (other.fd === undefined) endAccess(other);
}

/** Each rule that asks about pending accesses calls this before the first event of a path. */
export function trackPendingPaths(): void {
  if (isTracking) return;
  isTracking = true;
  subscribe('path', {
    'access:start': ({ target }) => (target.effect === 'read' ? readers : writers).add(target),
    'access:open': ({ target }) => refileAccess(target),
    'access:end': ({ target }) => endAccess(target),
    'name:change': ({ target }) => forgetName(target),
  });
}
