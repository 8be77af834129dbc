import { builtin } from '../../../report/builtins.js';
import { pathText } from './open-file.js';

const { isAbsolute, resolve, sep } = builtin('node:path');
/** Tests replace `process.cwd`, which does not move the files. */
const { cwd } = process;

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
