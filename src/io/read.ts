import { needBytes, needInteger } from './arguments.js';
import { BytesBuffer } from './bytes-buffer.js';
import { cloneBytes } from './bytes.js';
import { readSome } from './calls.js';
import type { Err, Reader, Result } from './contracts.js';
import { EOF, ErrShortBuffer, ErrUnexpectedEOF } from './errors.js';
import { run, type Steps } from './steps.js';

/** Reads to the end, which is success. After an error it gives the bytes that came before it. */
export async function readAll(r: Reader): Promise<[bytes: Uint8Array, err: Err]> {
  const buffer = new BytesBuffer();
  const [, err] = await buffer.readFrom(r);
  return [cloneBytes(buffer.bytes()), err];
}

function* fill(r: Reader, p: Uint8Array, min: number): Steps<Result> {
  let total = 0;
  while (total < min) {
    const [n, err] = yield* readSome(r, total === 0 ? p : p.subarray(total));
    total += n;
    if (err !== null && total < min) return [total, err === EOF && total > 0 ? ErrUnexpectedEOF : err];
  }
  return [total, null];
}

/**
 * Reads until `p` holds at least `min` bytes, and then gives no error. If the input ends first, the error is `EOF` when
 * nothing was read and `ErrUnexpectedEOF` otherwise. A `min` above `p.length` gives `ErrShortBuffer`.
 */
export async function readAtLeast(r: Reader, p: Uint8Array, min: number): Promise<Result> {
  needBytes(p, 'readAtLeast()');
  needInteger(min, 'readAtLeast()');
  return p.length < min ? [0, ErrShortBuffer] : run(fill(r, p, min));
}

/** Fills `p`, with the errors of `readAtLeast`. */
export async function readFull(r: Reader, p: Uint8Array): Promise<Result> {
  needBytes(p, 'readFull()');
  return run(fill(r, p, p.length));
}
