import { builtin } from '../../report/builtins.js';

const CR = 0x0d;
const LF = 0x0a;
/** How far to look for a character or a line break to cut, so that a cut costs the same at any size. */
export const SEARCH_BYTES = 64 * 1024;

type Kind = (length: number, random: number, bytes: Uint8Array | undefined) => number | undefined;

/** The first place that `fits`, looking from a random start and wrapping round. `mayHold` spares most searches. */
function search(mayHold: (bytes: Uint8Array) => boolean, fits: (bytes: Uint8Array, at: number) => boolean): Kind {
  return (length, random, bytes) => {
    if (bytes === undefined || !mayHold(bytes.subarray(0, SEARCH_BYTES))) return undefined;
    const places = Math.min(length, bytes.length, SEARCH_BYTES) - 1;
    for (let step = 0; step < places; step++) {
      const at = 1 + ((random + step) % places);
      if (fits(bytes, at)) return at;
    }
    return undefined;
  };
}

// "All but one" leaves nothing to cut in the retry, so it comes just after the kind that finds the most.
const KINDS: readonly Kind[] = [
  search(
    (bytes) => !builtin('node:buffer').isAscii(bytes),
    (bytes, at) => ((bytes[at] as number) & 0xc0) === 0x80,
  ),
  (length) => length - 1,
  () => 1,
  (length) => Math.floor(length / 2),
  search(
    (bytes) => Buffer.prototype.includes.call(bytes, CR),
    (bytes, at) => bytes[at - 1] === CR && bytes[at] === LF,
  ),
];

export const KINDS_OF_CUT = KINDS.length;

/**
 * Where to cut `length` bytes, from 1 to `length - 1`. Each `turn` takes the next kind of cut. A kind that the content
 * has no place for gives a random point.
 */
export function cutPoint(turn: number, random: number, length: number, bytes: Uint8Array | undefined): number {
  return (KINDS[turn % KINDS_OF_CUT] as Kind)(length, random, bytes) ?? 1 + (random % (length - 1));
}
