import { offers } from './arguments.js';
import { readSome, transferred, unlessEOF, writeWhole } from './calls.js';
import type { Reader, ReaderFrom, Result, Writer, WriterTo } from './contracts.js';
import { LimitedReader } from './limit-reader.js';
import { isPending, run, type Steps, wait } from './steps.js';

const FIRST_SIZE = 32 * 1024;
const LARGEST_SIZE = 1024 * 1024;
/** An async read costs much the same whatever its size, so after this many full ones the buffer starts to double. */
const FULL_READS_BEFORE_GROWTH = 8;

/** A buffer for an async source that is expected to give `size` bytes. */
export function bufferFor(size: number): Uint8Array | undefined {
  return size > FIRST_SIZE ? new Uint8Array(Math.min(size, LARGEST_SIZE)) : undefined;
}

function firstBuffer(src: Reader): Uint8Array {
  return new Uint8Array(src instanceof LimitedReader ? Math.max(1, Math.min(FIRST_SIZE, src.n)) : FIRST_SIZE);
}

/** Moves everything from `src` to `dst` with plain reads and writes. */
export function* pump(dst: Writer, src: Reader, given?: Uint8Array): Steps<Result> {
  let buffer = given ?? firstBuffer(src);
  for (let total = 0, fullReads = 0; ;) {
    const reading = run(readSome(src, buffer));
    const [n, readErr] = yield* wait(reading);
    if (n > 0) {
      const [written, writeErr] = yield* wait(writeWhole(dst, buffer.subarray(0, n)));
      total += written;
      if (writeErr !== null) return [total, writeErr];
    }
    if (readErr !== null) return [total, unlessEOF(readErr)];
    const mayGrow = given === undefined && n === buffer.length && n < LARGEST_SIZE && isPending(reading);
    if (mayGrow && ++fullReads >= FULL_READS_BEFORE_GROWTH) buffer = new Uint8Array(n * 2);
  }
}

/** Moves everything from `src` to `dst`, and lets either of them do the work if it offers to. */
export function* transfer(dst: Writer, src: Reader, buffer?: Uint8Array): Steps<Result> {
  if (offers<WriterTo>(src, 'writeTo')) return yield* transferred(src.writeTo(dst), 'writeTo');
  if (offers<ReaderFrom>(dst, 'readFrom')) return yield* transferred(dst.readFrom(src), 'readFrom');
  return yield* pump(dst, src, buffer);
}
