import { builtin, closeSync, mkdirSync, openSync, readSync, realpathSync, writeFully } from './builtins.js';
import { fsIsMocked, renameSync, statSync, unlinkSync } from './builtins.js';
import { causeOf, UsageError } from './usage-error.js';

const MEBIBYTE = 1024 * 1024;
/** The largest report, baseline or suppressions file that is read. */
export const MAX_FILE_BYTES = 256 * MEBIBYTE;

const { dirname, join } = builtin('node:path');

/** Counts as it reads, because a pipe, as in `--baseline <(git show ...)`, has no size. */
function readBounded(file: string): Buffer {
  const fd = openSync(file, 'r');
  try {
    const chunks: Buffer[] = [];
    const chunk = Buffer.allocUnsafe(MEBIBYTE);
    for (let total = 0, count; (count = readSync(fd, chunk, 0, MEBIBYTE, null)) > 0;) {
      total += count;
      if (total > MAX_FILE_BYTES) throw new Error(`it is larger than the limit of ${MAX_FILE_BYTES / MEBIBYTE} MiB`);
      chunks.push(Buffer.from(chunk.subarray(0, count)));
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(fd);
  }
}

/** Our files start with an ASCII character, so a zero byte gives UTF-16 away even without a byte-order mark. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

/** Reads a file as people save it. With `lenient`, bytes that are not valid in its encoding become U+FFFD. */
export function readTextFile(file: string, { lenient = false } = {}): string {
  try {
    const bytes = readBounded(file);
    return new (builtin('node:util').TextDecoder)(encodingOf(bytes), { fatal: !lenient }).decode(bytes);
  } catch (error) {
    const undecodable = (error as NodeJS.ErrnoException).code === 'ERR_ENCODING_INVALID_ENCODED_DATA';
    const cause = undecodable ? 'it is truncated, or is not UTF-8 or UTF-16 text' : causeOf(error);
    throw new UsageError(`cannot read ${file}: ${cause}.`);
  }
}

function writeInPlace(file: string, text: string, mode?: number): void {
  const fd = openSync(file, 'w', mode);
  try {
    writeFully(fd, text);
  } finally {
    closeSync(fd);
  }
}

/** Replaces a file whole or not at all, and makes its folder if need be. */
export function replaceFile(file: string, text: string): void {
  if (fsIsMocked()) throw new Error('`fs` is mocked');
  const old = statSync(file, { throwIfNoEntry: false });
  // Renaming onto a device or a pipe would remove it.
  if (old !== undefined && !old.isFile()) return writeInPlace(file, text);
  const target = old === undefined ? file : realpathSync(file);
  mkdirSync(dirname(target), { recursive: true });
  const draft = join(dirname(target), `.iosan-${builtin('node:crypto').randomUUID()}.tmp`);
  try {
    writeInPlace(draft, text, old?.mode);
    renameSync(draft, target);
  } catch (error) {
    if (statSync(draft, { throwIfNoEntry: false }) !== undefined) unlinkSync(draft);
    throw error;
  }
}
