import { needBytes, needLimit } from './arguments.js';
import type { Reader, Result, Writer } from './contracts.js';
import { EOF } from './errors.js';
import { limitReader } from './limit-reader.js';
import { transfer } from './pump.js';
import { run } from './steps.js';

/**
 * Copies until `src` ends or an error comes, and gives the count of bytes written. The end is success, not `EOF`. It
 * uses `src.writeTo` or else `dst.readFrom` where they are offered, and closes neither side.
 */
export async function copy(dst: Writer, src: Reader): Promise<Result> {
  return run(transfer(dst, src));
}

/** `copy` through `buffer`, which is left unused where `writeTo` or `readFrom` does the work. */
export async function copyBuffer(dst: Writer, src: Reader, buffer?: Uint8Array | null): Promise<Result> {
  if (buffer != null) needBytes(buffer, 'copyBuffer()');
  if (buffer?.length === 0) throw new RangeError('copyBuffer() cannot copy through an empty buffer.');
  return run(transfer(dst, src, buffer ?? undefined));
}

/** Copies `n` bytes. The error is `null` exactly if all were written, and `EOF` if `src` ended first. */
export async function copyN(dst: Writer, src: Reader, n: number): Promise<Result> {
  needLimit(n, 'copyN()');
  const [written, err] = await copy(dst, limitReader(src, n));
  return written === n ? [n, null] : [written, err ?? (written < n ? EOF : null)];
}
