import { seededRandom } from '../../seeded-random.js';

/** The offsets at which a sample is cut, ascending. */
export type Cut = readonly number[];

export const WHOLE: Cut = [];

/** Up to this length a sample is cut at every point. */
const EVERY_POINT = 1024;
const EVERY_BYTE = 4096;
const MAX_SINGLE_CUTS = 256;
const MIN_SINGLE_CUTS = 24;
/** Bounds the bytes that the single cuts of a large sample feed in all. */
const BYTE_BUDGET = 32 * 1024 * 1024;
const RANDOM_CUTS = 16;
const RANDOM_PIECES = 32;
const SHRINK_RUNS = 200;
const [CR, LF] = [0x0d, 0x0a];

function range(from: number, to: number): number[] {
  return Array.from({ length: Math.max(0, to - from) }, (_, index) => from + index);
}

function ascending(points: Iterable<number>): number[] {
  return [...new Set(points)].sort((a, b) => a - b);
}

/** Of the places that break transforms most often, the first for each pair of bytes that they part. */
function awkwardPoints(bytes: Uint8Array): number[] {
  const [splits, others] = [new Map<number, number>(), new Map<number, number>()];
  for (let at = 1; at < bytes.length; at++) {
    const [before, after] = [bytes[at - 1] as number, bytes[at] as number];
    const insideCharacter = (after & 0xc0) === 0x80;
    // All cuts inside characters are much alike, so they must not crowd out the rest.
    const pair = insideCharacter ? before & 0xf0 : (before << 8) | after;
    const points = insideCharacter || (before === CR && after === LF) ? splits : others;
    if (!points.has(pair)) points.set(pair, at);
  }
  return [...splits.values(), ...others.values()];
}

function singlePoints(bytes: Uint8Array, point: () => number): number[] {
  const { length } = bytes;
  if (length <= EVERY_POINT) return range(1, length);
  const count = Math.max(MIN_SINGLE_CUTS, Math.min(MAX_SINGLE_CUTS, Math.floor(BYTE_BUDGET / length)));
  const points = new Set([1, 2, length - 2, length - 1, ...awkwardPoints(bytes).slice(0, (count * 2) / 3)]);
  while (points.size < count) points.add(point());
  return ascending(points);
}

/** The ways to cut a sample, simplest first: once, byte by byte, and at random. */
export function cutsOf(bytes: Uint8Array, seed: number): Cut[] {
  const { length } = bytes;
  if (length < 2) return [];
  const random = seededRandom(seed);
  const point = (): number => 1 + Math.floor(random() * (length - 1));
  const once = singlePoints(bytes, point).map((at) => [at]);
  const ends =
    length <= EVERY_BYTE ? range(1, length) : [...range(1, EVERY_BYTE / 2), ...range(length - EVERY_BYTE / 2, length)];
  const atRandom = range(0, Math.min(RANDOM_CUTS, length - 2, once.length / 4 + 2)).map(() =>
    ascending(range(0, 2 + Math.floor(random() * Math.min(RANDOM_PIECES, length / 2))).map(point)),
  );
  return [...once, ends, ...atRandom];
}

/** Drops points from a failing cut, many at a time and then one by one, for as long as it `fails`. */
export async function simplify(failing: Cut, fails: (cut: Cut) => Promise<boolean>): Promise<Cut> {
  let cut = failing;
  let runs = 0;
  for (let span = cut.length >> 1; span >= 1; span >>= 1) {
    for (let from = 0; from < cut.length && cut.length > 1 && runs < SHRINK_RUNS; runs++) {
      const fewer = cut.toSpliced(from, span);
      if (fewer.length > 0 && (await fails(fewer))) cut = fewer;
      else from += span;
    }
  }
  return cut;
}
