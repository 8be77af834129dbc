import { constants } from '../../../report/builtins.js';
import { optionOf } from '../../core/file-content.js';
import type { Effect, PathUse } from '../../core/resources/path-access.js';

export type Uses = (args: readonly unknown[]) => PathUse[];

const { O_APPEND, O_CREAT, O_EXCL, O_RDWR, O_TRUNC, O_WRONLY, COPYFILE_EXCL } = constants;

/** The flags of an open as bits, as far as they tell what is done to the file. */
export function flagBits(flags: unknown): number {
  if (typeof flags !== 'string') return typeof flags === 'number' ? flags : 0;
  const way = flags.includes('a') ? O_APPEND | O_CREAT : flags.includes('w') ? O_TRUNC | O_CREAT : 0;
  return way | (flags.includes('x') ? O_EXCL : 0) | (flags.includes('+') ? O_RDWR : way && O_WRONLY);
}

export function effectOfFlags(bits: number): Effect {
  if (bits & O_CREAT && bits & O_EXCL) return 'create';
  if (bits & O_TRUNC) return 'overwrite';
  if (bits & (O_WRONLY | O_RDWR)) return bits & O_APPEND ? 'append' : 'update';
  return 'read';
}

function opening(path: unknown, flags: unknown): PathUse[] {
  return [{ path, effect: effectOfFlags(flagBits(flags)) }];
}

function removing([path, options]: readonly unknown[]): PathUse[] {
  return [{ path, effect: 'remove', recursive: Boolean(optionOf(options, 'recursive')) }];
}

/**
 * What each path-based function of `fs` does, in its callback, `Sync` and `fs/promises` forms alike. Streams come
 * through `open`. Node builds some of these on others, as `appendFile` on `writeFile`, so one call may be seen twice.
 */
export const PATH_CALLS: Readonly<Record<string, Uses>> = {
  open: ([path, flags]) => opening(path, flags),
  readFile: ([path, options]) => opening(path, optionOf(options, 'flag')),
  writeFile: ([path, , options]) => opening(path, optionOf(options, 'flag') || 'w'),
  appendFile: ([path, , options]) => opening(path, optionOf(options, 'flag') || 'a'),
  truncate: ([path]) => [{ path, effect: 'update' }],
  copyFile: ([source, path, mode]) => [
    { path: source, effect: 'read' },
    { path, effect: typeof mode === 'number' && mode & COPYFILE_EXCL ? 'create' : 'overwrite', source },
  ],
  cp: ([source, path, options]) => {
    const recursive = Boolean(optionOf(options, 'recursive'));
    return [
      { path: source, effect: 'read', recursive },
      { path, effect: optionOf(options, 'force') === false ? 'create' : 'overwrite', source, recursive },
    ];
  },
  rename: ([source, path]) => [
    { path: source, effect: 'move' },
    { path, effect: 'replace', source },
  ],
  unlink: ([path]) => [{ path, effect: 'remove' }],
  rm: removing,
  rmdir: removing,
};
