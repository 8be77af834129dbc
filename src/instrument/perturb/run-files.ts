import type { Stats } from 'node:fs';
import type Picomatch from 'picomatch';
import { builtin, lstatSync, statSync } from '../../report/builtins.js';
import { type Originals, planOriginals, tidyOriginals } from '../../report/originals.js';
import { say } from '../../report/terminal.js';
import { onExit } from '../core/exit.js';
import { root, run, stressPaths } from '../core/options/settings.js';

// Which files are the run's own, and which were there before it.

/** Without `iosan run`, the first process tells its descendants in this variable. */
const ORIGINALS_VARIABLE = 'IOSAN_ORIGINALS';
/** Past this many, a new file is taken for an old one, which only makes stress more careful with it. */
const MAX_NEW_PATHS = 100_000;

const { execPath } = process;
const { dirname, relative, resolve, sep } = builtin('node:path');
/** Paths that this thread found free just before it wrote to them. */
const newPaths = new Set<string>();

let originals: Originals | undefined;
let birthTimesAreReal: boolean | undefined;
let matches: ((path: string) => boolean) | undefined;

function startOriginals(): Originals {
  const inherited = process.env[ORIGINALS_VARIABLE];
  if (inherited) return JSON.parse(inherited) as Originals;
  const own = planOriginals(builtin('node:perf_hooks').performance.timeOrigin);
  process.env[ORIGINALS_VARIABLE] = JSON.stringify(own);
  onExit(({ early }) => {
    const line = early === 'file' ? undefined : tidyOriginals(own);
    if (line !== undefined) say(line);
  });
  return own;
}

/** Call it once at the start of a stressed process, so that its children share its folder. */
export function runOriginals(): Originals {
  return (originals ??= run?.originals ?? startOriginals());
}

/** What is at `path`, or `undefined` if the program's own call will not reach anything there. */
export function statIfThere(path: string | Buffer, followLinks: boolean): Stats | undefined {
  try {
    return (followLinks ? statSync : lstatSync)(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Where the system cannot tell a file's birth, Node gives 0 or the time of its last change. */
function knowsBirth({ birthtimeMs, ctimeMs }: Stats): boolean {
  if (birthtimeMs <= 0) return false;
  birthTimesAreReal ||= birthtimeMs !== ctimeMs;
  birthTimesAreReal ||= [root, dirname(runOriginals().folder), execPath].some((path) => {
    const stats = statIfThere(path, true);
    return stats !== undefined && stats.birthtimeMs > 0 && stats.birthtimeMs !== stats.ctimeMs;
  });
  return birthTimesAreReal;
}

/** Call it before a call that may make a file at `path`, or move one there. */
export function notePath(path: string, isNew: boolean): void {
  if (!isNew) newPaths.delete(resolve(path));
  else if (newPaths.size < MAX_NEW_PATHS) newPaths.add(resolve(path));
}

/** Whether the file was there before the run. In doubt, it was. */
export function existedBefore(stats: Stats, path: string | undefined): boolean {
  const { since } = runOriginals();
  if (knowsBirth(stats)) return stats.birthtimeMs < since;
  return path === undefined || stats.mtimeMs < since || !newPaths.has(resolve(path));
}

/** Whether `--stress-path` names the file. */
export function isStressPath(path: string | undefined): boolean {
  if (path === undefined || stressPaths.length === 0) return false;
  const slashed = (text: string): string => text.replaceAll(sep, '/');
  matches ??= (require('picomatch') as typeof Picomatch)([...stressPaths], { dot: true });
  return matches(slashed(relative(root, path))) || matches(slashed(resolve(path)));
}
