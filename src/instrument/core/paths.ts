import { builtin } from '../../report/builtins.js';

// The forms in which `fs` takes a path.

const { isAbsolute, resolve, sep } = builtin('node:path');
const { isView } = ArrayBuffer;
const { from } = Buffer;
/** Tests replace `process.cwd`, which does not move the files. */
const { cwd } = process;

/** Gives `undefined` for what is no path. */
export function pathText(path: unknown): string | undefined {
  if (typeof path === 'string') return path;
  if (isView(path)) return from(path as Uint8Array).toString();
  try {
    return typeof path === 'object' && path !== null ? builtin('node:url').fileURLToPath(path as URL) : undefined;
  } catch {
    return undefined;
  }
}

/** For a call of our own on the same file. A name that is not UTF-8 does not survive as text. */
export function exactPath(path: unknown): string | Buffer | undefined {
  return isView(path) ? from(path as Uint8Array) : pathText(path);
}

/** Gives `undefined` for a descriptor, and for what Node refuses as a path. */
export function absolutePath(given: unknown): string | undefined {
  const path = pathText(given);
  if (!path || path.includes('\0')) return undefined;
  if (isAbsolute(path)) return path;
  try {
    return sep === '/' ? `${cwd()}/${path}` : resolve(cwd(), path);
  } catch {
    // The working folder has been removed.
    return undefined;
  }
}
