import { cutPoint, KINDS_OF_CUT } from './cut-point.js';

/** A cut of a large call counts as one call for each this many bytes, since its retry costs that much more. */
const BYTES_PER_CALL = 256 * 1024;
const RANDOM_RANGE = 2 ** 32;

interface Site {
  readonly salt: number;
  calls: number;
  cuts: number;
}

/** A 32-bit hash of two numbers. */
function mix(first: number, second: number): number {
  let value = Math.imul(first, 0x9e3779b1) + second + 1;
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return (value ^ (value >>> 16)) >>> 0;
}

/** Folders differ between machines and between runs, so what stands between `<` and `>` is left out. */
function saltOf(site: string): number {
  const stable = site.replace(/<[^>]*>/g, '');
  let salt = 0;
  for (let index = 0; index < stable.length; index++) salt = mix(salt, stable.charCodeAt(index));
  return salt;
}

/**
 * Chooses the cuts of one file, socket or object. A choice depends only on the seed, the site and the earlier calls of
 * that site on this subject, so other I/O may interleave as it likes. A site's first calls are all cut, once in each
 * way, and later ones ever more rarely. Consecutive seeds start with consecutive kinds of cut.
 */
export class Cuts {
  readonly #seed: number;
  readonly #sites = new Map<string, Site>();

  constructor(seed: number) {
    this.#seed = seed;
  }

  /**
   * How many of `length` bytes to let through: fewer if this call is cut, but never 0. `site` comes from `callSite`, or
   * is any fixed word. `bytes` is the content, or its start, where that is known.
   */
  cut(site: string, length: number, bytes?: Uint8Array): number {
    return length > 1 && this.isDue(site) ? this.take(site, length, bytes) : length;
  }

  /** The first half of `cut`, for when the length or the content is costly to learn. If true, go on with `take`. */
  isDue(name: string): boolean {
    const site = this.#site(name);
    const late = site.calls - KINDS_OF_CUT;
    if (late < 0 || this.#random(site, 0) / RANDOM_RANGE < 1 / Math.sqrt(late + 2)) return true;
    site.calls++;
    return false;
  }

  /** A call that is too short to cut leaves its turn to the site's next call. */
  take(name: string, length: number, bytes?: Uint8Array): number {
    if (length < 2) return length;
    const site = this.#site(name);
    const point = cutPoint(this.#seed + site.salt + site.cuts++, this.#random(site, 1), length, bytes);
    site.calls += Math.ceil(length / BYTES_PER_CALL);
    return point;
  }

  #random({ salt, calls }: Site, purpose: number): number {
    return mix(mix(mix(this.#seed, salt), calls), purpose);
  }

  #site(name: string): Site {
    let site = this.#sites.get(name);
    if (site === undefined) this.#sites.set(name, (site = { salt: saltOf(name), calls: 0, cuts: 0 }));
    return site;
  }
}
