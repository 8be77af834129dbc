// Every call on a reader or writer that we were given goes through here, so that no impossible count gets further.

import { describe } from './arguments.js';
import type { Awaitable, Err, Reader, Result, Writer } from './contracts.js';
import { EOF, ErrBadReadCount, ErrInvalidWrite, ErrNoProgress, ErrShortWrite, isEOF } from './errors.js';
import { andThen, type Steps, wait } from './steps.js';

/** How many calls in a row may move nothing before we give up. */
export const MAX_IDLE_CALLS = 100;

function needTuple(result: Result, call: string): void {
  if (Array.isArray(result)) return;
  throw new TypeError(
    `${call}() gave ${describe(result)} where [n, err] was due. ` +
      'A Node stream, a web stream or an object that gives bare counts needs an adapter from iosan/io.',
  );
}

function isCount(n: number, most: number): boolean {
  return Number.isInteger(n) && n >= 0 && n <= most;
}

export function vetRead(result: Result, most: number, call = 'read'): Result {
  needTuple(result, call);
  const [n, err] = result;
  return isCount(n, most) ? [n, isEOF(err) ? EOF : (err ?? null)] : [0, ErrBadReadCount];
}

export function vetWrite(result: Result, most: number, call = 'write'): Result {
  needTuple(result, call);
  const [n, err] = result;
  return isCount(n, most) ? [n, err ?? null] : [0, err ?? ErrInvalidWrite];
}

/** Gives `ErrShortWrite` to a count below `length` that came with no error. */
export function explainShort([n, err]: Result, length: number): Result {
  return [n, err ?? (n < length ? ErrShortWrite : null)];
}

export function readOnce(r: Reader, p: Uint8Array): Awaitable<Result> {
  const { length } = p;
  return andThen(r.read(p), (result) => vetRead(result, length));
}

/** The count may be short with no error. */
export function writeOnce(w: Writer, p: Uint8Array): Awaitable<Result> {
  const { length } = p;
  return andThen(w.write(p), (result) => vetWrite(result, length));
}

/** The count is full, or there is an error. */
export function writeWhole(w: Writer, p: Uint8Array): Awaitable<Result> {
  const { length } = p;
  return andThen(w.write(p), (result) => explainShort(vetWrite(result, length), length));
}

/** Reads into `p`, which is not empty, until bytes or an error come. */
export function* readSome(r: Reader, p: Uint8Array, attempts = MAX_IDLE_CALLS): Steps<Result> {
  for (let attempt = 0; attempt < attempts; attempt++) {
    const result = yield* wait(readOnce(r, p));
    if (result[0] > 0 || result[1] !== null) return result;
  }
  return [0, ErrNoProgress];
}

/** Waits for the result of a `writeTo` or `readFrom`. */
export function* transferred(result: Awaitable<Result>, call: 'writeTo' | 'readFrom'): Steps<Result> {
  return vetWrite(yield* wait(result), Infinity, call);
}

export function unlessEOF(err: Err): Err {
  return err === EOF ? null : err;
}

/** Makes an error of what was thrown, which may be anything. */
export function toError(thrown: unknown): Error {
  return typeof thrown === 'object' && thrown !== null
    ? (thrown as Error)
    : new Error(String(thrown), { cause: thrown });
}
