import { counted } from '../../report/counted.js';
import { lengthOf, sizeOf } from './chunk.js';

/** How much a queue holds, as a finding words it. A library's own count may be in characters, or be made up. */
export interface Amount {
  count: number;
  unit: 'byte' | 'item';
}

/** A queue is measured in each turn in which it changes, so a long one is estimated from its start. */
const MAX_CHUNKS = 1024;
const MAX_CHARACTERS = 256 * 1024;

export function amountText({ count, unit }: Amount): string {
  return counted(count, unit);
}

/** The bytes in a queue. `total` is the sum of `weigh` over all of it. Gives nothing if it holds an object. */
export function bytesIn(
  queue: Iterable<readonly [chunk: unknown, encoding?: unknown]>,
  total: number,
  weigh = (chunk: unknown): number => lengthOf(chunk) ?? 0,
): number | undefined {
  let [bytes, weight, chunks, characters] = [0, 0, 0, 0];
  for (const [chunk, encoding] of queue) {
    const size = sizeOf(chunk, encoding);
    if (size === undefined) return undefined;
    bytes += size;
    weight += weigh(chunk);
    if (typeof chunk === 'string') characters += chunk.length;
    if (++chunks >= MAX_CHUNKS || characters >= MAX_CHARACTERS) break;
  }
  return weight > 0 && weight < total ? Math.round((bytes * total) / weight) : bytes;
}
