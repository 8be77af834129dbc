import { builtin } from '../../report/builtins.js';
import { CostlyWork, type Site } from './sampler.js';

/** Up to this size, copying again and comparing words beats a call into Node. */
const SHORT = 256;
const SMALLEST_BITS = 6;
/** Larger buffers get a checksum in place of a copy: slower, but it does not double the program's memory. */
const LARGEST_COPY = 1 << 20;
/** Copying a buffer of at least this size is rationed. Past that, only a sample of its bytes is compared. */
const LARGE = 1 << 14;
const WHOLE_COPIES = new CostlyWork(
  0.6,
  'some changes to large buffers. So many were written that only a sample of their bytes was compared.',
);
/** A sample has this many bytes of each end, where headers and checksums are, and the rest from evenly in between. */
const SAMPLED_ENDS = 64;
const POOL_BYTES_PER_SIZE = 1 << 21;
const POOL_ITEMS_PER_SIZE = 1024;

const { allocUnsafeSlow } = Buffer;
const { compare } = Buffer.prototype as Buffer;
const NO_COPY = allocUnsafeSlow(0);

const scratch = new Uint8Array(SHORT);
const scratchWords = new Int32Array(scratch.buffer);

/** Free snapshots, by the binary logarithm of their capacity. */
const pools: Snapshot[][] = Array.from({ length: 32 }, () => []);

function checksum(bytes: Uint8Array): number {
  return builtin('node:zlib').crc32(bytes);
}

/** Fills the scratch buffer. */
function sampleOf(bytes: Uint8Array): Uint8Array {
  const between = SHORT - 2 * SAMPLED_ENDS;
  // An odd step does not keep to one column of a table of records.
  const step = (Math.floor(bytes.length / between) - 1) | 1;
  for (let index = 0; index < SAMPLED_ENDS; index++) {
    scratch[index] = bytes[index] as number;
    scratch[SAMPLED_ENDS + index] = bytes[bytes.length - 1 - index] as number;
  }
  for (let index = 0; index < between; index++) scratch[2 * SAMPLED_ENDS + index] = bytes[index * step] as number;
  return scratch;
}

/** The content of a buffer at one moment. */
export class Snapshot {
  readonly #copy: Buffer;
  readonly #words: Int32Array;
  readonly #pool: Snapshot[] | undefined;
  #length = 0;
  #checksum = 0;
  #isSample = false;

  private constructor(copy: Buffer, pool?: Snapshot[]) {
    this.#copy = copy;
    this.#words = copy.length > SHORT ? scratchWords : new Int32Array(copy.buffer, 0, copy.length >> 2);
    this.#pool = pool;
  }

  /** `site` is whoever holds the buffer, for rationing. */
  static of(bytes: Uint8Array, site: Site = ''): Snapshot {
    const { length } = bytes;
    const isSample = length >= LARGE && !WHOLE_COPIES.allows(site, length / LARGE);
    const snapshot = Snapshot.#ofWhole(isSample ? sampleOf(bytes) : bytes);
    snapshot.#length = length;
    snapshot.#isSample = isSample;
    return snapshot;
  }

  static #ofWhole(bytes: Uint8Array): Snapshot {
    const { length } = bytes;
    if (length > LARGEST_COPY) {
      const summed = new Snapshot(NO_COPY);
      summed.#checksum = checksum(bytes);
      return summed;
    }
    const bits = length <= 1 << SMALLEST_BITS ? SMALLEST_BITS : 32 - Math.clz32(length - 1);
    const pool = pools[bits] as Snapshot[];
    const snapshot = pool.pop() ?? new Snapshot(allocUnsafeSlow(1 << bits), pool);
    if (length > 0) snapshot.#copy.set(bytes);
    return snapshot;
  }

  /** A buffer that was since transferred or resized cannot be compared, and counts as unchanged. */
  differs(bytes: Uint8Array): boolean {
    const length = this.#length;
    if (bytes.length !== length || length === 0) return false;
    if (length > SHORT && !this.#isSample) return this.#differsAtLength(bytes);
    if (this.#isSample) sampleOf(bytes);
    else scratch.set(bytes);
    return this.#differsFromScratch(Math.min(length, SHORT));
  }

  #differsFromScratch(length: number): boolean {
    const words = this.#words;
    const now = scratchWords;
    const whole = length >> 2;
    let changes = 0;
    for (let index = 0; index < whole; index++) changes |= (words[index] as number) ^ (now[index] as number);
    for (let index = whole << 2; index < length; index++)
      changes |= (this.#copy[index] as number) ^ (scratch[index] as number);
    return changes !== 0;
  }

  #differsAtLength(bytes: Uint8Array): boolean {
    const { length } = bytes;
    return length > LARGEST_COPY
      ? checksum(bytes) !== this.#checksum
      : compare.call(this.#copy, bytes, 0, length, 0, length) !== 0;
  }

  /** Words the difference, as in "3 of 64 bytes, the first at offset 10". */
  describeChange(bytes: Uint8Array): string {
    const length = this.#length;
    if (length > LARGEST_COPY || this.#isSample) return `some of ${length} bytes`;
    let first = -1;
    let changed = 0;
    for (let index = 0; index < length; index++) {
      if (this.#copy[index] !== bytes[index] && changed++ === 0) first = index;
    }
    return `${changed} of ${length} bytes, the first at offset ${first}`;
  }

  /** Call it at most once, and use the snapshot no more. One that is never released is simply collected. */
  release(): void {
    const pool = this.#pool;
    if (pool === undefined || pool.length >= POOL_ITEMS_PER_SIZE) return;
    if (pool.length * this.#copy.length < POOL_BYTES_PER_SIZE) pool.push(this);
  }
}
