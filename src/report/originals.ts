import { builtin, existsSync, hrtime, readdirSync, rmdirSync, unlinkSync } from './builtins.js';

/** Where a run under stress keeps copies of the files that it changes. All of its processes share it. */
export interface Originals {
  /** It is made when it is first needed, and outlives the run if it holds an original. */
  folder: string;
  /** When the run began, in milliseconds since 1970. A file that was made since then is the run's own. */
  since: number;
}

/** In the folder: a line for each file that was not copied. */
export const NOT_COPIED = 'not-copied.txt';
/** In the folder: the originals, under their whole paths. */
export const FILES = 'files';
/** In the folder: what the processes of the run have noted of each file. */
export const NOTES = '.notes';
/** In the folder: copies of files whose reads were cut, but which have not been changed. */
export const SPARES = '.spares';

const { join, resolve } = builtin('node:path');

export function planOriginals(since: number): Originals {
  const name = `iosan-originals-${process.pid}-${Math.floor(since).toString(36)}${hrtime()[1].toString(36)}`;
  return { folder: resolve(builtin('node:os').tmpdir(), name), since };
}

/** `rmSync` would come through the hooks on `fs`. */
function removeFlat(folder: string): void {
  try {
    for (const name of readdirSync(folder)) unlinkSync(join(folder, name));
    rmdirSync(folder);
  } catch {
    // It was never made, or a process that outlives the run is still using it.
  }
}

/**
 * For the end of the run: removes the copies that were not needed, and gives the summary's line on the folder. That is
 * `undefined` if the run changed no file that was there before it.
 */
export function tidyOriginals({ folder }: Originals): string | undefined {
  if (!existsSync(folder)) return undefined;
  removeFlat(join(folder, SPARES));
  if (!existsSync(join(folder, FILES)) && !existsSync(join(folder, NOT_COPIED))) {
    removeFlat(join(folder, NOTES));
    removeFlat(folder);
    return undefined;
  }
  const but = existsSync(join(folder, NOT_COPIED)) ? `, except those that its ${NOT_COPIED} lists` : '';
  return `the originals of the files that this run changed are kept in ${folder}${but}`;
}
