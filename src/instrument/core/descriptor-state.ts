import type { Stats } from 'node:fs';
import { fstatSync, readSync, readTextIfThere, writeSync } from '../../report/builtins.js';

/** Gives `undefined` if no such descriptor is open. */
export function statOf(fd: number): Stats | undefined {
  try {
    return fstatSync(fd);
  } catch {
    return undefined;
  }
}

export function isSameInode(first: Stats | undefined, second: Stats | undefined): boolean {
  return first !== undefined && second !== undefined && first.ino === second.ino && first.dev === second.dev;
}

/** Node cannot tell a descriptor's cursor or flags, but Linux can. */
export function kernelStateOf(fd: number): { cursor: number; flags: number } | undefined {
  const [, cursor, flags] =
    /^pos:\s*(\d+)\s+flags:\s*(\d+)/.exec(readTextIfThere(`/proc/self/fdinfo/${fd}`) ?? '') ?? [];
  return flags === undefined ? undefined : { cursor: Number(cursor), flags: parseInt(flags, 8) };
}

/** On other systems than Linux, this is as far as the calls that we saw have moved the cursor. */
export function cursorOf(file: { fd: number; cursor: number }): number {
  return kernelStateOf(file.fd)?.cursor ?? file.cursor;
}

/** Moves bytes until all are moved, the file ends or the system refuses, and gives their count. */
export function moveFully(writing: boolean, fd: number, bytes: Uint8Array, position: number | undefined): number {
  let done = 0;
  try {
    while (done < bytes.length) {
      const at = position === undefined ? null : position + done;
      const left = bytes.length - done;
      const count = writing ? writeSync(fd, bytes, done, left, at) : readSync(fd, bytes, done, left, at);
      if (count === 0) break;
      done += count;
    }
  } catch {
    // The program meets the same refusal in its own next call.
  }
  return done;
}
