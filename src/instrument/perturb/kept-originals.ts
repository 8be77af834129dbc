import type { Stats } from 'node:fs';
import {
  appendToFile,
  builtin,
  closeSync,
  constants,
  copyFileSync,
  existsSync,
  fsIsMocked,
  ftruncateSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  realpathSync,
  renameSync,
  unlinkSync,
} from '../../report/builtins.js';
import { FILES, NOT_COPIED, NOTES, SPARES } from '../../report/originals.js';
import { causeOf } from '../../report/usage-error.js';
import { visible } from '../../report/wording.js';
import { cannotCheck } from '../core/outbox.js';
import { firstSeen, keyOf, noteFirstSeen } from './first-seen.js';
import { existedBefore, runOriginals, statIfThere } from './run-files.js';

// A short read is real, and a careless program writes what it made of it. So a file that was there before the run is
// copied aside before the run first changes it. Before its first cut it gets a spare copy, since by the time of the
// change it would be too late to learn that no copy can be made.

/** A name need not be text, so bytes stay bytes. */
export type Path = string | Buffer;

const MIB = 1024 * 1024;
/** A larger file is kept only where the file system can clone it. */
const MAX_COPY_BYTES = 256 * MIB;
/** For one thread, so that a program that reads much does not find its temporary folder full. */
const MAX_SPARE_BYTES = 1024 * MIB;
const PRIVATE = 0o700;
const TOO_LARGE = `it is larger than ${MAX_COPY_BYTES / MIB} MiB`;
const NOT_COPIED_IN_TIME = 'it could not be copied before it was changed';
export const NOT_UTF8 = 'its name is not UTF-8';

const { dirname, join, resolve, sep } = builtin('node:path');
const { concat, from } = Buffer;
/** Where this thread changed a file that it could not keep. What is there now may be the only copy of that data. */
const unkeptPaths = new Set<string>();

let folderIsOurs = false;
let spareBytes = 0;

/** Gives the folder of the notes. */
function openFolder(): string {
  const { folder } = runOriginals();
  for (const name of [NOTES, SPARES]) mkdirSync(join(folder, name), { recursive: true, mode: PRIVATE });
  if (!folderIsOurs) {
    const stats = lstatSync(folder);
    if (!stats.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) throw new Error('it is not ours');
    folderIsOurs = true;
  }
  return join(folder, NOTES);
}

function inFolder(...names: string[]): string {
  return join(runOriginals().folder, ...names);
}

/** An empty file, which tells all processes of the run how the attempt to keep a file ended. */
function markerOf(stats: Stats, outcome: 'kept' | 'lost'): string {
  return inFolder(NOTES, `${keyOf(stats)}.${outcome}`);
}

function realPathOf(path: Path): string {
  const bytes = realpathSync.native(path, 'buffer');
  const text = bytes.toString();
  if (!bytes.equals(from(text))) throw new Error(NOT_UTF8);
  return text;
}

/** Copies the file, without what the run has appended, unless that is done. Gives where the copy is. */
function makeSpare(path: Path, stats: Stats, size: number): string {
  const spare = inFolder(SPARES, keyOf(stats));
  if (existsSync(spare)) return spare;
  const draft = `${spare}.${process.pid}-${builtin('node:worker_threads').threadId}`;
  const tooLarge = stats.size > MAX_COPY_BYTES;
  try {
    copyFileSync(path, draft, tooLarge ? constants.COPYFILE_FICLONE_FORCE : constants.COPYFILE_FICLONE);
    if (size < lstatSync(draft).size) shorten(draft, size);
  } catch (error) {
    if (existsSync(draft)) unlinkSync(draft);
    throw tooLarge ? new Error(TOO_LARGE) : error;
  }
  renameSync(draft, spare);
  return spare;
}

function shorten(file: string, size: number): void {
  const fd = openSync(file, 'r+');
  try {
    ftruncateSync(fd, size);
  } finally {
    closeSync(fd);
  }
}

function copy(path: Path, stats: Stats, notes: string): void {
  const first = firstSeen(notes, stats, String(path), () => realPathOf(path));
  if (first.size === 0) return;
  const spare = makeSpare(path, stats, first.size);
  const place = inFolder(FILES, first.path.replace(/^(\w):/, '$1'));
  mkdirSync(dirname(place), { recursive: true, mode: PRIVATE });
  // Renames that we did not see can bring several old files to one path, and the first copy stays.
  renameSync(spare, existsSync(place) ? `${place}.${stats.ino}` : place);
}

function keep(path: Path, stats: Stats): void {
  if (!stats.isFile() || stats.size === 0 || !existedBefore(stats, String(path))) return;
  const name = resolve(String(path));
  try {
    if (existsSync(markerOf(stats, 'kept')) || existsSync(markerOf(stats, 'lost')) || fsIsMocked()) return;
    const notes = openFolder();
    try {
      copy(path, stats, notes);
    } catch (error) {
      unkeptPaths.add(name);
      appendToFile(markerOf(stats, 'lost'), '');
      return appendToFile(inFolder(NOT_COPIED), `${visible(`${name}: ${causeOf(error)}`)}\n`);
    }
    appendToFile(markerOf(stats, 'kept'), '');
  } catch (error) {
    unkeptPaths.add(name);
    cannotCheck(`Stress cannot keep the originals of changed files in ${inFolder()}: ${causeOf(error)}.`);
  }
}

/** Call it before the first cut on a file. Gives the reason if what the file held before the run cannot be kept. */
export function secure(path: string, stats: Stats): string | undefined {
  if (unkeptPaths.has(resolve(path))) return NOT_COPIED_IN_TIME;
  if (stats.size === 0 || !existedBefore(stats, path)) return undefined;
  if (stats.size > MAX_COPY_BYTES) return TOO_LARGE;
  try {
    if (existsSync(markerOf(stats, 'lost'))) return NOT_COPIED_IN_TIME;
    if (existsSync(markerOf(stats, 'kept')) || existsSync(inFolder(SPARES, keyOf(stats))) || fsIsMocked())
      return undefined;
    if (spareBytes + stats.size > MAX_SPARE_BYTES) return `${MAX_SPARE_BYTES / MIB} MiB have been copied already`;
    const notes = openFolder();
    const realPath = (): string => realPathOf(path);
    noteFirstSeen(notes, stats, path, realPath);
    makeSpare(path, stats, firstSeen(notes, stats, path, realPath).size);
    spareBytes += stats.size;
    return undefined;
  } catch (error) {
    return causeOf(error);
  }
}

/** Call it before a file is appended to, or before a file or folder is renamed. */
export function keepNameAndSize(path: Path, followLinks: boolean): void {
  const stats = statIfThere(path, followLinks);
  if (stats === undefined || !(stats.isFile() || stats.isDirectory()) || !existedBefore(stats, String(path))) return;
  try {
    if (!fsIsMocked()) noteFirstSeen(openFolder(), stats, String(path), () => realPathOf(path));
  } catch {
    // Nothing is destroyed yet. If a copy is needed later, its failure is told then.
  }
}

function namesIn(folder: Path): Buffer[] {
  try {
    return readdirSync(folder, 'buffer');
  } catch {
    return [];
  }
}

function inside(folder: Path, name: Buffer): Buffer {
  return concat([typeof folder === 'string' ? from(folder) : folder, from(sep), name]);
}

/** Call it before the content of the file at `path` is changed, through any link. */
export function keepContent(path: Path): void {
  const stats = statIfThere(path, true);
  if (stats !== undefined) keep(path, stats);
}

/** Call it before the name `path` is removed or given to another file. A symbolic link holds no content. */
export function keepEntry(path: Path, recursive: boolean): void {
  const stats = statIfThere(path, false);
  if (stats === undefined) return;
  if (!stats.isDirectory()) keep(path, stats);
  else if (recursive && resolve(String(path)) !== inFolder())
    for (const name of namesIn(path)) keepEntry(inside(path, name), true);
}

/** Call it before the file or tree at `source` is copied over `target`. */
export function keepCopyTargets(source: Path, target: Path): void {
  if (statIfThere(target, true)?.isDirectory() !== true) keepContent(target);
  else for (const name of namesIn(source)) keepCopyTargets(inside(source, name), inside(target, name));
}
