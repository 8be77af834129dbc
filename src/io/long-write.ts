import { needByte, needBytes, needString } from './arguments.js';
import { MAX_IDLE_CALLS, writeOnce } from './calls.js';
import type { Err, Result, Writer } from './contracts.js';
import { ErrShortWrite } from './errors.js';
import { run, type Steps, wait } from './steps.js';
import { encode } from './utf8.js';

export function* writeUntilDone(w: Writer, p: Uint8Array): Steps<Result> {
  let total = 0;
  for (let idle = 0; idle < MAX_IDLE_CALLS;) {
    const [n, err] = yield* wait(writeOnce(w, total === 0 ? p : p.subarray(total)));
    total += n;
    if (err !== null && err !== ErrShortWrite) return [total, err];
    if (total >= p.length) return [total, null];
    idle = n === 0 ? idle + 1 : 0;
  }
  return [total, ErrShortWrite];
}

/**
 * Writes the rest again after each short count, whether it came with `ErrShortWrite` or with no error. Any other error
 * ends it. After 100 attempts in a row that take nothing, it gives up with `ErrShortWrite`.
 */
export async function longWrite(w: Writer, p: Uint8Array): Promise<Result> {
  needBytes(p, 'longWrite()');
  return run(writeUntilDone(w, p));
}

/** `longWrite` of one byte. */
export async function longWriteByte(w: Writer, byte: number): Promise<Err> {
  needByte(byte, 'longWriteByte()');
  const [, err] = await longWrite(w, Uint8Array.of(byte));
  return err;
}

/** `longWrite` of `s` as UTF-8. The count is in bytes. */
export async function longWriteString(w: Writer, s: string): Promise<Result> {
  needString(s, 'longWriteString()');
  return longWrite(w, encode(s));
}
