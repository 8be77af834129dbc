import type { FileHandle } from 'node:fs/promises';
import { needBytes } from './arguments.js';
import { NO_BYTES } from './bytes.js';
import { toError } from './calls.js';
import type { Err } from './contracts.js';
import { File } from './file.js';

/** Testing `err` tells TypeScript whether there is a file. */
export type Opened = [file: File, err: null] | [file: null, err: Error];

const DEFAULT_PERMISSIONS = 0o666;

// Asked for at the point of use, so that the rest of iosan/io loads where there is no Node.
const fs = (): typeof import('node:fs') => process.getBuiltinModule('node:fs');

/** Opens with Node's `flags`, such as `'r+'`, `'a'` or `'wx'`. `perm` applies to a new file, before the umask. */
export async function openFile(
  path: string | URL,
  flags: string | number,
  perm = DEFAULT_PERMISSIONS,
): Promise<Opened> {
  const { promises, constants } = fs();
  let handle: FileHandle | undefined;
  try {
    handle = await promises.open(path, flags, perm);
    const stats = await handle.stat();
    const seekable = stats.isFile() || stats.isBlockDevice();
    const appends = typeof flags === 'string' ? flags.includes('a') : (flags & constants.O_APPEND) !== 0;
    return [new File(handle, String(path), { seekable, appends, sizeWhenOpened: stats.size }), null];
  } catch (error) {
    await handle?.close().catch(toError);
    return [null, toError(error)];
  }
}

/** Opens for reading. */
export function open(path: string | URL): Promise<Opened> {
  return openFile(path, 'r');
}

/** Creates or empties a file, and opens it for reading and writing. */
export function create(path: string | URL): Promise<Opened> {
  return openFile(path, 'w+');
}

/** The whole content of a file. After an error the bytes are empty. */
export async function readFile(path: string | URL): Promise<[bytes: Uint8Array, err: Err]> {
  try {
    const { buffer, byteOffset, length } = await fs().promises.readFile(path);
    return [new Uint8Array(buffer, byteOffset, length), null];
  } catch (error) {
    return [NO_BYTES, toError(error)];
  }
}

/** Creates or replaces a file. A string is written as UTF-8. */
export async function writeFile(
  path: string | URL,
  data: Uint8Array | string,
  perm = DEFAULT_PERMISSIONS,
): Promise<Err> {
  if (typeof data !== 'string') needBytes(data, 'writeFile()');
  return fs()
    .promises.writeFile(path, data, { mode: perm })
    .then(() => null, toError);
}
