import { isAmong, mix } from './hash.js';
import type { Identity } from './identity.js';

/** Some calls must stay on time, or none would overtake another. */
const TOP_CHANCE = 0.75;
/** The chance halves at this many streams of a site, and at this many chunks of a stream. */
const HALVING_STREAMS = 8;
const HALVING_CHUNKS = 4;

/**
 * How many milliseconds to hold back chunk number `index` of a stream, or a call: from 0, for no delay, to `maxMs`.
 * The chance falls so that the time lost grows only with the logarithm of the traffic.
 */
export function delayOf(seed: number, { salt, ordinal }: Identity, index: number, maxMs: number): number {
  const random = mix(mix(mix(seed, salt), ordinal), index);
  const chance = TOP_CHANCE / (1 + ordinal / HALVING_STREAMS) / (1 + index / HALVING_CHUNKS);
  return isAmong(random, chance) ? 1 + (mix(random, 0) % maxMs) : 0;
}
