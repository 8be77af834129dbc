import { permit, type Target } from './changes.js';
import { cutPoint, KINDS_OF_CUT } from './cut-point.js';
import { isAmong, mix, saltOf } from './hash.js';
import { type Identity, nextIdentity } from './identity.js';

/** A cut of a large call counts as one call for each this many bytes, since its retry costs that much more. */
const BYTES_PER_CALL = 256 * 1024;

interface Site {
  readonly salt: number;
  readonly identity: Identity;
  calls: number;
  cuts: number;
}

/** For a subject that gave no name: the place that the call came from. */
function targetAt(site: string): Target {
  const [, file, line] = /<[^>]*?([^>\\/]*)>(\d+)/.exec(site) ?? [];
  return { name: file === undefined ? 'a file or object' : `the file or object used at ${file}:${line}` };
}

/**
 * Chooses the cuts of one file, socket or object. A choice depends only on the seed, the site and the earlier calls of
 * that site on this subject, so other I/O may interleave as it likes. A site's first calls are all cut, once in each
 * way, and later ones ever more rarely. Consecutive seeds start with consecutive kinds of cut.
 */
export class Cuts {
  readonly #seed: number;
  readonly #sites = new Map<string, Site>();
  readonly #target: Target | undefined;
  readonly #identity: Identity | undefined;

  /** Without an `identity`, the subject is known by how many others have used a site before it. */
  constructor(seed: number, target?: Target, identity?: Identity) {
    this.#seed = seed;
    this.#target = target;
    this.#identity = identity;
  }

  /**
   * How many of `length` bytes to let through: fewer if this call is cut, but never 0. `site` comes from `callSite`, or
   * is any fixed word. `bytes` is the content, or its start, and `offset` its place in the stream, where known.
   */
  cut(site: string, length: number, bytes?: Uint8Array, offset?: number): number {
    return length > 1 && this.isDue(site) ? this.take(site, length, bytes, offset) : length;
  }

  /** The first half of `cut`, for when the length or the content is costly to learn. If true, go on with `take`. */
  isDue(name: string): boolean {
    const site = this.#site(name);
    const late = site.calls - KINDS_OF_CUT;
    if (late < 0 || isAmong(this.#random(site, 0), 1 / Math.sqrt(late + 2))) return true;
    site.calls++;
    return false;
  }

  /** A call that is too short to cut leaves its turn to the site's next call. */
  take(name: string, length: number, bytes?: Uint8Array, offset?: number): number {
    if (length < 2) return length;
    const site = this.#site(name);
    const point = cutPoint(this.#seed + site.salt + site.cuts++, this.#random(site, 1), length, bytes);
    site.calls += Math.ceil(length / BYTES_PER_CALL);
    const details = { kind: 'cut', offset: offset === undefined ? undefined : offset + point, point, length } as const;
    return permit(this.#target ?? targetAt(name), site.identity, site.cuts, details) ? point : length;
  }

  #random({ salt, calls }: Site, purpose: number): number {
    return mix(mix(mix(this.#seed, salt), calls), purpose);
  }

  #site(name: string): Site {
    let site = this.#sites.get(name);
    if (site === undefined) {
      const salt = saltOf(name);
      const own = this.#identity;
      const identity = own === undefined ? nextIdentity(name) : { salt: mix(own.salt, salt), ordinal: own.ordinal };
      this.#sites.set(name, (site = { salt, identity, calls: 0, cuts: 0 }));
    }
    return site;
  }
}
