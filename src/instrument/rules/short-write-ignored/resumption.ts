import { startAlike } from '../../core/chunk.js';

const LONGEST_CHARACTER = 4;
const REPLACEMENT_CHARACTER = [0xef, 0xbf, 0xbd];

/** How a write that is no correct retry relates to the bytes that were left. */
export interface Resumption {
  /** How many of those bytes it leaves out. */
  missing: number;
  /** How many bytes at its start do not belong in the output. */
  surplus: number;
}

/** Decoding from the middle of a character gives one U+FFFD for each byte that was left of it. */
function replacedBytes(next: Uint8Array): number {
  let count = 0;
  while (REPLACEMENT_CHARACTER.every((byte, index) => next[count * REPLACEMENT_CHARACTER.length + index] === byte)) {
    count++;
  }
  return count;
}

/** Finds where `next` takes up `whole`, of which `done` bytes are written. `undefined` means that it is other data. */
export function resumptionOf(whole: Uint8Array, done: number, next: Uint8Array): Resumption | undefined {
  const rest = whole.subarray(done);
  const replaced = replacedBytes(next);
  if (replaced > 0 && replaced <= rest.length) {
    const surplus = replaced * REPLACEMENT_CHARACTER.length;
    if (startAlike(rest.subarray(replaced), next.subarray(surplus))) return { missing: replaced, surplus };
  }
  const start = whole.length - next.length;
  // A line break alone may be the end of this data by chance.
  const telling = next.length >= LONGEST_CHARACTER || Math.abs(start - done) === 1;
  if (start > 0 && telling && startAlike(whole.subarray(start), next)) {
    return { missing: Math.max(0, start - done), surplus: Math.max(0, done - start) };
  }
  // A retry that steps over the rest of one character, with newer data joined on.
  for (let missing = 1; missing < LONGEST_CHARACTER && missing + LONGEST_CHARACTER <= rest.length; missing++) {
    if (((rest[missing - 1] as number) & 0xc0) !== 0x80) break;
    if (startAlike(rest.subarray(missing), next)) return { missing, surplus: 0 };
  }
  return undefined;
}
