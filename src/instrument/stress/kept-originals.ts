import type { Stats } from 'node:fs';
import { appendToFile, builtin, constants, copyFileSync, existsSync, fsIsMocked } from '../../report/builtins.js';
import { lstatSync, mkdirSync, readdirSync, realpathSync, renameSync, unlinkSync } from '../../report/builtins.js';
import { NOT_COPIED } from '../../report/originals.js';
import { causeOf } from '../../report/usage-error.js';
import { visible } from '../../report/wording.js';
import { cannotCheck } from '../output/outputs.js';
import { existedBefore, runOriginals, statIfThere } from './run-files.js';

// A short read is real, and a careless program writes what it made of it. So a file that was there before the run is
// copied aside before the run first changes it.

const MIB = 1024 * 1024;
/** A larger file is kept only where the file system can clone it. */
export const MAX_COPY_BYTES = 256 * MIB;
const PRIVATE = 0o700;
/** In the folder: an empty file for each file that has been dealt with, by any process of the run. */
const DONE = '.done';

const { dirname, join } = builtin('node:path');

let folderIsOurs = false;

function openFolder(folder: string): void {
  mkdirSync(join(folder, DONE), { recursive: true, mode: PRIVATE });
  if (folderIsOurs) return;
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) throw new Error('it is not ours');
  folderIsOurs = true;
}

function copy(path: string, { size, ino }: Stats, folder: string): void {
  const place = join(folder, 'files', path.replace(/^(\w):/, '$1'));
  const draft = join(folder, DONE, `${process.pid}-${builtin('node:worker_threads').threadId}`);
  const tooLarge = size > MAX_COPY_BYTES;
  try {
    copyFileSync(path, draft, tooLarge ? constants.COPYFILE_FICLONE_FORCE : constants.COPYFILE_FICLONE);
  } catch (error) {
    if (existsSync(draft)) unlinkSync(draft);
    throw tooLarge ? new Error(`it is larger than ${MAX_COPY_BYTES / MIB} MiB`) : error;
  }
  mkdirSync(dirname(place), { recursive: true, mode: PRIVATE });
  // Renames can bring several old files to one path, and the first copy stays.
  renameSync(draft, existsSync(place) ? `${place}.${ino}` : place);
}

function keep(path: string, stats: Stats): void {
  if (!stats.isFile() || stats.size === 0 || !existedBefore(stats, path)) return;
  const { folder } = runOriginals();
  const marker = join(folder, DONE, `${stats.dev}-${stats.ino}.file`);
  try {
    if (existsSync(marker) || fsIsMocked()) return;
    openFolder(folder);
    try {
      copy(realpathSync.native(path), stats, folder);
    } catch (error) {
      appendToFile(
        join(folder, NOT_COPIED),
        `${visible(`${builtin('node:path').resolve(path)}: ${causeOf(error)}`)}\n`,
      );
    }
    appendToFile(marker, '');
  } catch (error) {
    cannotCheck(`Stress cannot keep the originals of changed files in ${folder}: ${causeOf(error)}.`);
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** Call it before the content of the file at `path` is changed, through any link. */
export function keepContent(path: string): void {
  const stats = statIfThere(path, true);
  if (stats !== undefined) keep(path, stats);
}

/** Call it before the name `path` is removed or given to another file. A symbolic link holds no content. */
export function keepEntry(path: string, recursive: boolean): void {
  const stats = statIfThere(path, false);
  if (stats === undefined) return;
  if (!stats.isDirectory()) keep(path, stats);
  else if (recursive && path !== runOriginals().folder)
    for (const name of namesIn(path)) keepEntry(join(path, name), true);
}

/** Call it before the file or tree at `source` is copied over `target`. */
export function keepCopyTargets(source: string, target: string): void {
  if (statIfThere(target, true)?.isDirectory() !== true) keepContent(target);
  else for (const name of namesIn(source)) keepCopyTargets(join(source, name), join(target, name));
}
