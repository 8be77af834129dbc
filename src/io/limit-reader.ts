import { needLimit } from './arguments.js';
import { readOnce } from './calls.js';
import type { Awaitable, Reader, Result } from './contracts.js';
import { EOF } from './errors.js';
import { andThen } from './steps.js';

/** Reads from `r`, and ends after `n` bytes. */
export class LimitedReader implements Reader {
  r: Reader;
  /** How many bytes may still be read. */
  n: number;

  constructor(r: Reader, n: number) {
    needLimit(n, 'limitReader()');
    this.r = r;
    this.n = n;
  }

  read(p: Uint8Array): Awaitable<Result> {
    if (this.n <= 0) return [0, EOF];
    return andThen(readOnce(this.r, p.length > this.n ? p.subarray(0, this.n) : p), (result) => {
      this.n -= result[0];
      return result;
    });
  }
}

/** A reader of at most the next `n` bytes of `r`. */
export function limitReader(r: Reader, n: number): LimitedReader {
  return new LimitedReader(r, n);
}
