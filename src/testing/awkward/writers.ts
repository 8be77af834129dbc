// Writers that take less than they are given. Each answers at once if the writer beneath it does.

import { needInteger, needLimit } from '../../io/arguments.js';
import { writeOnce } from '../../io/calls.js';
import type { Awaitable, Err, Result, Writer } from '../../io/contracts.js';
import { andThen } from '../../io/steps.js';
import { seededRandom } from '../seeded-random.js';

export interface ShortWriterOptions {
  /** The same seed gives the same counts. Default: 1. */
  seed?: number;
  /** What comes with a short count. Default: `null`, which breaks the contract as a careless writer does. */
  err?: Err;
}

/** Passes on the first `n` bytes and drops the rest, while it reports success for all. */
export function truncateWriter(w: Writer, n: number): Writer {
  needLimit(n, 'truncateWriter()');
  let left = n;
  return {
    write(p) {
      if (left <= 0) return [p.length, null];
      return andThen(writeOnce(w, p.subarray(0, Math.min(left, p.length))), ([written, err]): Result => {
        left -= written;
        return [err === null ? p.length : written, err];
      });
    },
  };
}

function writePart(w: Writer, p: Uint8Array, count: number, errIfShort: Err): Awaitable<Result> {
  const writing: Awaitable<Result> = count === 0 ? [0, null] : writeOnce(w, p.subarray(0, count));
  return andThen(writing, ([n, err]): Result => [n, err ?? (n < p.length ? errIfShort : null)]);
}

/** Passes on a random first part of each write: at least one byte, and never all of two or more. */
export function shortWriter(w: Writer, seed: number | ShortWriterOptions = {}): Writer {
  const { seed: start = 1, err = null }: ShortWriterOptions = typeof seed === 'number' ? { seed } : seed;
  needInteger(start, 'shortWriter()');
  const random = seededRandom(start);
  return { write: (p) => writePart(w, p, p.length < 2 ? p.length : 1 + Math.floor(random() * (p.length - 1)), err) };
}

/**
 * Passes on at most `counts[0]` bytes of the first write, `counts[1]` of the second and so on, with no error. Once the
 * counts are used up, every write gives `[0, err]`.
 */
export function scriptedWriter(
  w: Writer,
  counts: readonly number[],
  err: Error = new Error('the scripted writer has no counts left'),
): Writer {
  if (!Array.isArray(counts) || !counts.every((count) => Number.isInteger(count) && count >= 0)) {
    throw new TypeError('scriptedWriter() needs a writer and then a list of whole numbers from 0 up.');
  }
  const script = [...counts].values();
  return {
    write(p) {
      const { done, value } = script.next();
      return done ? [0, err] : writePart(w, p, Math.min(value, p.length), null);
    },
  };
}
