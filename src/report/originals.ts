import { builtin, existsSync, hrtime } from './builtins.js';

/** Where a run under stress keeps copies of the files that it changes. All of its processes share it. */
export interface Originals {
  /** It is made when the first copy is, and outlives the run. */
  folder: string;
  /** When the run began, in milliseconds since 1970. A file that was made since then is the run's own. */
  since: number;
}

/** In the folder: a line for each file that was not copied. */
export const NOT_COPIED = 'not-copied.txt';

const { join, resolve } = builtin('node:path');

export function planOriginals(since: number): Originals {
  const name = `iosan-originals-${process.pid}-${Math.floor(since).toString(36)}${hrtime()[1].toString(36)}`;
  return { folder: resolve(builtin('node:os').tmpdir(), name), since };
}

/** The summary's line on the folder, or `undefined` if the run changed no file that was there before it. */
export function describeOriginals({ folder }: Originals): string | undefined {
  if (!existsSync(folder)) return undefined;
  const but = existsSync(join(folder, NOT_COPIED)) ? `, except those that its ${NOT_COPIED} lists` : '';
  return `the originals of the files that this run changed are kept in ${folder}${but}`;
}
