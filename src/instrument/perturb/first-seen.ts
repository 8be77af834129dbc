import type { Stats } from 'node:fs';
import { appendToFile, builtin, existsSync, readTextIfThere } from '../../report/builtins.js';
import { existedBefore, statIfThere } from './run-files.js';

// A rename or an append destroys nothing, so it costs no copy. A note says how to undo it, should a copy be made later.

/** A file or folder as it was before the run. */
export interface FirstSeen {
  path: string;
  size: number;
}

const { basename, dirname, join } = builtin('node:path');

/** The same in every process, and after a rename. */
export function keyOf({ dev, ino }: Stats): string {
  return `${dev}-${ino}`;
}

function readNote(notes: string, stats: Stats | undefined, path: string): FirstSeen | undefined {
  // A new folder may have the number of one that was removed.
  if (stats === undefined || !existedBefore(stats, path)) return undefined;
  const [line, next] = readTextIfThere(join(notes, `${keyOf(stats)}.first`))?.split('\n') ?? [];
  return line && next !== undefined ? (JSON.parse(line) as FirstSeen) : undefined;
}

/** Any folder on the way may have been renamed. */
function pathBefore(notes: string, path: string): string {
  const parent = dirname(path);
  if (parent === path) return path;
  return join(readNote(notes, statIfThere(parent, true), parent)?.path ?? pathBefore(notes, parent), basename(path));
}

/** `notes` is the folder of the notes. `realPath` is asked only if there is none on this file. */
export function firstSeen(notes: string, stats: Stats, path: string, realPath: () => string): FirstSeen {
  return readNote(notes, stats, path) ?? { path: pathBefore(notes, realPath()), size: stats.size };
}

/** If two processes note one file at once, the first line counts. */
export function noteFirstSeen(notes: string, stats: Stats, path: string, realPath: () => string): void {
  const note = join(notes, `${keyOf(stats)}.first`);
  if (!existsSync(note)) appendToFile(note, `${JSON.stringify(firstSeen(notes, stats, path, realPath))}\n`);
}
