import type { BigIntStats } from 'node:fs';
import {
  accessSync,
  builtin,
  constants,
  fstatSync,
  lstatSync,
  nativeRealpath,
  readlinkSync,
  statSync,
} from '../../report/builtins.js';
import { PathAccess } from '../core/resources/path-access.js';

// Which file a path means, whether that file is there yet or not.

const { basename, dirname, isAbsolute, sep } = builtin('node:path');
const MAX_LINKS = 40;
/** The cache of folders starts afresh at this size. */
const MAX_FOLDERS = 256;
const IF_THERE = { throwIfNoEntry: false } as const;
const EXACT_IF_THERE = { throwIfNoEntry: false, bigint: true } as const;

const realFolders = new Map<string, string>();

function rememberedFolder(folder: string): string {
  let real = realFolders.get(folder);
  if (real !== undefined) return real;
  if (realFolders.size >= MAX_FOLDERS) realFolders.clear();
  realFolders.set(folder, (real = nativeRealpath(folder)));
  return real;
}

export function forgetFolders(): void {
  if (realFolders.size > 0) realFolders.clear();
}

/** The real name, and the inode if there is one. Nothing for a folder, a device or a FIFO, or where no file can be. */
function namesOf(path: string, followLinks: boolean, realFolder: (folder: string) => string): string[] {
  try {
    let stats = lstatSync(path, IF_THERE);
    for (let links = 0; followLinks && stats?.isSymbolicLink() && links < MAX_LINKS; links++) {
      const target = readlinkSync(path);
      path = isAbsolute(target) ? target : dirname(path) + sep + target;
      stats = lstatSync(path, IF_THERE);
    }
    if (stats?.isFile() === false || path.endsWith(sep)) return [];
    const name = realFolder(dirname(path)) + sep + basename(path);
    return stats === undefined ? [name] : [name, `${stats.dev}:${stats.ino}`];
  } catch {
    return [];
  }
}

/** A rename or a removal acts on a link itself. */
function followsLinks({ effect }: PathAccess): boolean {
  return effect !== 'move' && effect !== 'replace' && effect !== 'remove';
}

/** Accesses to one file share a key. Keys go stale, so only `isSameFile` is proof. */
export function keysOf(access: PathAccess): string[] {
  return namesOf(access.path, followsLinks(access), rememberedFolder);
}

export function statsOf({ path, fd }: { path?: string | undefined; fd?: number | undefined }): BigIntStats | undefined {
  try {
    return fd === undefined ? statSync(path ?? '', EXACT_IF_THERE) : fstatSync(fd, { bigint: true });
  } catch {
    return undefined;
  }
}

/** The name with no link in it, as it is now. */
export function realNameOf(access: PathAccess): string | undefined {
  return namesOf(access.path, followsLinks(access), nativeRealpath)[0];
}

export function isSameFile(first: PathAccess, second: PathAccess): boolean {
  if (first.fd === undefined && second.fd === undefined) {
    const name = realNameOf(first);
    if (name === undefined) return false;
    if (name === realNameOf(second)) return true;
    // Another hard link keeps the file when this name is given away.
    if (!followsLinks(first) || !followsLinks(second)) return false;
  }
  const [one, other] = [statsOf(first), statsOf(second)];
  return one?.isFile() === true && one.ino === other?.ino && one.dev === other.dev;
}

/** Whether the system will turn it down before it has changed or read anything. */
export function isBoundToFail(access: PathAccess): boolean {
  const { path, effect, source, fd } = access;
  if (fd !== undefined) return false;
  if (source !== undefined && statsOf({ path: source })?.isFile() !== true) return true;
  const isThere = followsLinks(access) && statsOf(access) !== undefined;
  try {
    if (effect !== 'read') accessSync(isThere ? path : dirname(path), constants.W_OK);
    else if (isThere) accessSync(path, constants.R_OK);
    return false;
  } catch {
    return true;
  }
}
