// Readers that keep the contract in the ways that callers forget. Each answers at once if the reader beneath it does.

import { copyBytes, NO_BYTES } from '../../io/bytes.js';
import { readSome } from '../../io/calls.js';
import type { Err, Reader, Result } from '../../io/contracts.js';
import { sharedError } from '../../io/errors.js';
import { run, type Steps } from '../../io/steps.js';

const LOOK_AHEAD = 1024;

/** The error of `timeoutReader`. */
export const ErrTimeout: Error = sharedError('ErrTimeout', 'timeout');

/** Reads one byte at a time from `r`. */
export function oneByteReader(r: Reader): Reader {
  return { read: (p) => (p.length === 0 ? [0, null] : r.read(p.subarray(0, 1))) };
}

/** Reads half of what is asked for, rounded up, from `r`. */
export function halfReader(r: Reader): Reader {
  return { read: (p) => r.read(p.subarray(0, Math.ceil(p.length / 2))) };
}

/** Gives `r`'s `EOF` or error together with the last bytes, and not in a call of its own. */
export function dataErrReader(r: Reader): Reader {
  const buffer = new Uint8Array(LOOK_AHEAD);
  let ahead: Uint8Array = NO_BYTES;
  let errAhead: Err = null;

  function* lookAhead(): Steps<void> {
    if (ahead.length > 0 || errAhead !== null) return;
    const [n, err] = yield* readSome(r, buffer);
    ahead = buffer.subarray(0, n);
    errAhead = err;
  }

  function* read(p: Uint8Array): Steps<Result> {
    yield* lookAhead();
    const n = copyBytes(p, ahead);
    ahead = ahead.subarray(n);
    yield* lookAhead();
    if (ahead.length > 0) return [n, null];
    const err = errAhead;
    errAhead = null;
    return [n, err];
  }

  return { read: (p) => (p.length === 0 ? [0, null] : run(read(p))) };
}

/** Gives `ErrTimeout`, and no bytes, on the second read. All other reads go to `r`. */
export function timeoutReader(r: Reader): Reader {
  let reads = 0;
  return { read: (p) => (++reads === 2 ? [0, ErrTimeout] : r.read(p)) };
}

/** Gives `err`, and no bytes, on every read. */
export function errReader(err: Error): Reader {
  return { read: () => [0, err] };
}
