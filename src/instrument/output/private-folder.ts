import { fingerprintOf } from '../../report/blame/fingerprint.js';
import { builtin, lstatSync, mkdirSync } from '../../report/builtins.js';

const PRIVATE = 0o700;

/** A temporary folder that this user's processes find by the same `purpose` and `keys`. Throws if it cannot be had. */
export function privateFolder(purpose: string, keys: readonly string[] = []): string {
  const user = process.getuid?.();
  const name = `iosan-${purpose}-${fingerprintOf(String(user), ...keys)}`;
  const folder = builtin('node:path').resolve(builtin('node:os').tmpdir(), name);
  mkdirSync(folder, { recursive: true, mode: PRIVATE });
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || (user !== undefined && stats.uid !== user)) throw new Error(`${folder} is not ours.`);
  return folder;
}
