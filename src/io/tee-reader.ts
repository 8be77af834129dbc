import { readOnce, writeWhole } from './calls.js';
import type { Reader, Result, Writer } from './contracts.js';
import { run, type Steps, wait } from './steps.js';

function* readAndWrite(r: Reader, w: Writer, p: Uint8Array): Steps<Result> {
  const read = yield* wait(readOnce(r, p));
  if (read[0] === 0) return read;
  const written = yield* wait(writeWhole(w, p.subarray(0, read[0])));
  return written[1] === null ? read : written;
}

/** Reads from `r`, and writes what it read to `w` before it answers. A failed write comes back as the read's result. */
export function teeReader(r: Reader, w: Writer): Reader {
  return { read: (p) => run(readAndWrite(r, w, p)) };
}
