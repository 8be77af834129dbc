import { startAlike } from '../core/chunk.js';
import type { Cuts } from './cuts.js';

// Stress never holds bytes back. A write is made whole, and its caller is told a smaller count. When the caller sends
// the rest, those bytes are known and not written again. So nothing is ever written late, and a kill loses nothing.

/** A rest is copied and compared, so a larger write is cut near its end. */
const MAX_REST = 1024 * 1024;
/** Fewer bytes match new data too easily. */
const TELLING_BYTES = 4;
/** None is ever dropped to make room, since it might still come. Cutting stops instead. */
const MAX_RESTS = 64;
/** Programs write these by themselves between records, so no rest begins with one. */
const SEPARATORS = new Set(Array.from('\n\r\t ,', (char) => char.charCodeAt(0)));
const NEARBY = [0, -1, 1, -2, 2, -3, 3];

interface Rest {
  bytes: Uint8Array;
  /** Other data has been written since. */
  passed: boolean;
}

/** The likeliest new data is the same again, or more of the same pattern. */
function looksLikeNewData(data: Uint8Array, count: number): boolean {
  const rest = data.subarray(count);
  const repeatsOneByte = rest.length > 1 && startAlike(rest, rest.subarray(1));
  const goesOn =
    rest.length <= count ? startAlike(data.subarray(count - rest.length), rest) : isPeriod(data, rest.length);
  return SEPARATORS.has(rest[0] as number) || repeatsOneByte || goesOn || startAlike(data, rest);
}

function isPeriod(data: Uint8Array, period: number): boolean {
  return startAlike(data, data.subarray(period));
}

/**
 * The count to report for `data`, all of which is written. It is the whole length if this write is not to be cut, as
 * when the data repeats itself so that no rest could be told from new data. Call it only if `cuts.isDue(site)`.
 */
export function shortCount(cuts: Cuts, site: string, data: Uint8Array): number {
  return permittedCount(cuts, site, data) ?? data.length;
}

/** As `shortCount`, but `undefined` if the run permits no cut here. So the whole length means that the data has no place for one. */
export function permittedCount(cuts: Cuts, site: string, data: Uint8Array): number | undefined {
  const { length } = data;
  const first = Math.max(1, length - MAX_REST);
  const last = Math.max(1, length - TELLING_BYTES);
  const tail = data.subarray(first - 1);
  const point = cuts.take(site, tail.length, tail);
  if (point === tail.length) return undefined;
  const wanted = Math.min(last, first - 1 + point);
  const candidates = [wanted, first, last].flatMap((near) => NEARBY.map((step) => near + step));
  return candidates.find((at) => at >= first && at <= last && at < length && !looksLikeNewData(data, at)) ?? length;
}

/**
 * The bytes of one sequential output that are written, although its caller was told that they are not. For each write:
 *
 * 1. `known = rests.take(data)`. Write only `data.subarray(known)`, and nothing if that is empty. Add `known` to the
 *    count that comes back. If that write fails and `known > 0`, report `known` and no error, as the system would.
 * 2. If all of `data` is written now, `rests.canCut` and `cuts.isDue(site)`: `count = shortCount(cuts, site, data)`.
 * 3. If that is short, `rests.add(data.subarray(count))` just before the caller is told.
 *
 * Call `clear` when the output is rewound or emptied. A write that names its position needs none of this: writing the
 * same bytes to the same place again does no harm.
 */
export class Rests {
  #rests: Rest[] = [];

  get pending(): boolean {
    return this.#rests.length > 0;
  }

  /** False while the caller is sending a rest in pieces. */
  get canCut(): boolean {
    return this.#rests.length < MAX_RESTS && this.#rests.every(({ passed }) => passed);
  }

  add(rest: Uint8Array): void {
    if (rest.length > 0) this.#rests.unshift({ bytes: new Uint8Array(rest), passed: false });
  }

  /** How many bytes at the start of `data` are written already. They are expected no more. */
  take(data: Uint8Array): number {
    if (data.length === 0) return 0;
    const known = this.#take(data, true);
    // Another writer may share the output, so the rest can still come.
    if (known === 0) for (const rest of this.#rests) rest.passed = true;
    return known;
  }

  /** As `take`, for a write that comes by another route, and so is less likely to be the rest. */
  takeFromElsewhere(data: Uint8Array): number {
    return this.#take(data, false);
  }

  clear(): void {
    this.#rests = [];
  }

  #take(data: Uint8Array, sameRoute: boolean): number {
    const rest = this.#rests.find(({ bytes, passed }) => {
      const telling = data.length >= Math.min(bytes.length, TELLING_BYTES);
      const fits = passed ? telling && data.length <= bytes.length : telling || sameRoute;
      return fits && startAlike(bytes, data);
    });
    if (rest === undefined) return 0;
    const known = Math.min(rest.bytes.length, data.length);
    rest.bytes = rest.bytes.subarray(known);
    if (rest.bytes.length === 0) this.#rests = this.#rests.filter((other) => other !== rest);
    return known;
  }
}
