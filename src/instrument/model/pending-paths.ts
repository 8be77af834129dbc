import { builtin } from '../../report/builtins.js';
import { forgetFolders, keysOf, statsOf } from './file-identity.js';
import type { PathAccess } from '../core/resources/path-access.js';

// The accesses that are under way. The system is asked which file one means only when another could race with it.

/** A new access is compared with this many on its file, so that thousands in parallel stay cheap. */
const MAX_COMPARED = 16;
const NONE: readonly PathAccess[] = [];
const { resolve, sep } = builtin('node:path');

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
    for (const key of access.keys ?? []) {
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
    for (const key of (access.keys ??= keysOf(access))) {
      for (const other of this.#byKey.get(key) ?? NONE) {
        if (other.order >= access.order || found?.length === limit) break;
        if (key === access.keys[0] || other.keys?.[0] !== access.keys[0]) (found ??= []).push(other);
      }
    }
    return found ?? NONE;
  }

  #file(): void {
    for (const access of this.#unfiled) {
      for (const key of (access.keys ??= keysOf(access))) {
        this.#byKey.set(key, (this.#byKey.get(key) ?? new Set<PathAccess>()).add(access));
      }
    }
    this.#unfiled.clear();
  }
}

const readers = new Accesses();
const writers = new Accesses();
let started = 0;

export const pendingWriters: ReadonlySet<PathAccess> = writers.all;

export function anyPathPending(): boolean {
  return writers.all.size + readers.all.size > 0;
}

function isAtWork({ progress, fd }: PathAccess): boolean {
  if (progress === undefined || fd === undefined) return true;
  const now = progress();
  return now !== undefined && (now.unfinished || now.piped);
}

/** False while the only writers are open and idle, as a log mostly is. */
export function anyWriterAtWork(): boolean {
  if (writers.all.size === 0) return false;
  if (writers.all.size > MAX_COMPARED) return true;
  for (const writer of writers.all) if (isAtWork(writer)) return true;
  return false;
}

export function startAccess(access: PathAccess): void {
  access.order = started++;
  (access.effect === 'read' ? readers : writers).add(access);
}

export function endAccess(access: PathAccess): void {
  if ((access.effect === 'read' ? readers : writers).delete(access) && !anyPathPending()) forgetFolders();
}

/** Files an open stream or descriptor under its inode too, by which it is known after a rename. */
export function refileAccess(access: PathAccess): void {
  if (access.keys?.length !== 1 || !writers.delete(access)) return;
  access.keys = undefined;
  writers.add(access);
}

/** The pending accesses that may be on the same file, and are not both reads. */
export function earlierAccesses(access: PathAccess): readonly PathAccess[] {
  const writing = writers.before(access, MAX_COMPARED);
  const reading = access.effect === 'read' ? NONE : readers.before(access, MAX_COMPARED);
  return reading.length === 0 ? writing : [...writing, ...reading];
}

/** A name is removed or given away, so nobody can say any more which file an access by that name has. */
export function forgetName(access: PathAccess): void {
  const lost = [...writers.before(access, Infinity), ...readers.before(access, Infinity)].filter(
    ({ keys }) => keys?.[0] === access.keys?.[0],
  );
  if (access.keys?.length === 0 && statsOf(access)?.isDirectory()) {
    const folder = resolve(access.path) + sep;
    lost.push(...[...writers.all, ...readers.all].filter(({ path }) => (resolve(path) + sep).startsWith(folder)));
    forgetFolders();
  }
  for (const other of lost) if (other.fd === undefined) endAccess(other);
}
