const { compare } = Buffer;
const LONGEST_CHARACTER = 4;
const REPLACEMENT_CHARACTER = [0xef, 0xbf, 0xbd];

/** How a write that is no correct retry relates to the bytes that were owed. */
export interface Resumption {
  /** How many of the owed bytes it leaves out. */
  missing: number;
  /** How many bytes at its start do not belong in the output. */
  surplus: number;
}

/** Whether the shorter of the two is the start of the other. */
export function startAlike(first: Uint8Array, second: Uint8Array): boolean {
  const length = Math.min(first.length, second.length);
  return compare(first.subarray(0, length), second.subarray(0, length)) === 0;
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
  const owed = whole.subarray(done);
  const replaced = replacedBytes(next);
  if (replaced > 0 && replaced <= owed.length) {
    const surplus = replaced * REPLACEMENT_CHARACTER.length;
    if (startAlike(owed.subarray(replaced), next.subarray(surplus))) return { missing: replaced, surplus };
  }
  const start = whole.length - next.length;
  if (start > 0 && startAlike(whole.subarray(start), next)) {
    return { missing: Math.max(0, start - done), surplus: Math.max(0, done - start) };
  }
  // A retry that steps over the rest of one character, with newer data joined on.
  for (let missing = 1; missing < LONGEST_CHARACTER && missing + LONGEST_CHARACTER <= owed.length; missing++) {
    if (((owed[missing - 1] as number) & 0xc0) !== 0x80) break;
    if (startAlike(owed.subarray(missing), next)) return { missing, surplus: 0 };
  }
  return undefined;
}
