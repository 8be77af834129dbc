import { stressKinds } from '../core/options/settings.js';
import { permit, type Target } from './changes.js';
import { Cuts } from './cuts.js';
import { delayOf } from './delays.js';
import { isAmong, mix } from './hash.js';
import type { Identity } from './identity.js';

/** A part of what one read from the kernel gave. */
export interface Piece {
  bytes: Uint8Array;
  /** How long after the piece before it, or after the read, it arrives. 0 is the next turn, `undefined` is at once. */
  waitMs: number | undefined;
}

export interface Source extends Target {
  readonly identity: Identity;
  readonly maxDelayMs: number;
  /** No network lies between the writer and the reader. */
  readonly local?: boolean;
}

const { Uint8Array: Bytes } = globalThis;
const { indexOf, latin1Slice } = Buffer.prototype as Buffer & { latin1Slice: (start: number, end: number) => string };

const HTTP_START = /^(?:HTTP\/1\.\d \d|[A-Z]{3,} \S)/;
const START_BYTES = 16;
const HEAD_END = '\r\n\r\n';
const EARLY_READS = 16;
const LF = 0x0a;
/** The least `PIPE_BUF` that POSIX allows. */
const ATOMIC_BYTES = 512;
/** A view costs a copy, and code that mishandles one does so on the first. */
const VIEWS = 4;
/** As in Node's own pool of buffers, so that typed arrays can still be laid over a chunk. */
const VIEW_MARGIN = 8;

/** Where the body starts, if `bytes` hold the head of an HTTP message and more. */
function bodyStart(bytes: Uint8Array): number | undefined {
  if (!HTTP_START.test(Reflect.apply(latin1Slice, bytes, [0, Math.min(START_BYTES, bytes.length)]))) return undefined;
  const end = (Reflect.apply(indexOf, bytes, [HEAD_END]) as number) + HEAD_END.length;
  return end >= HEAD_END.length && end < bytes.length ? end : undefined;
}

/** The kernel passes a small write on whole, and tests rightly wait for a child's "ready" with one 'data' event. */
function isShortLine(bytes: Uint8Array): boolean {
  const last = bytes.length - 1;
  return last < ATOMIC_BYTES && bytes.every((byte, at) => byte < 0x80 && (byte !== LF || at === last));
}

function copy(bytes: Uint8Array, margin: number): Uint8Array {
  const room = new Bytes(bytes.length + 2 * margin);
  room.set(bytes, margin);
  return room.subarray(margin, margin + bytes.length);
}

/** Decides in which pieces, and when, the data of one socket or pipe arrives. */
export class Pieces {
  readonly #seed: number;
  readonly #source: Source;
  readonly #cuts: Cuts;
  #reads = 0;
  #offset = 0;

  constructor(seed: number, source: Source) {
    this.#seed = seed;
    this.#source = source;
    this.#cuts = new Cuts(seed, source, source.identity);
  }

  /** For what one read from the kernel gave. */
  ofBytes(bytes: Uint8Array): Piece[] {
    const ends = [...(this.#mayCut() ? this.#cutPoints(bytes) : []), bytes.length];
    const margin = this.#isView() ? VIEW_MARGIN : 0;
    const pieces = ends.map((end, index) => ({
      bytes: ends.length === 1 && margin === 0 ? bytes : copy(bytes.subarray(ends[index - 1] ?? 0, end), margin),
      waitMs: index === 0 ? this.#delay() : 0,
    }));
    this.#advance(bytes);
    return pieces;
  }

  /** For a TLS record, which comes whole however the network cuts it. A cut only parts it from the record before. */
  ofRecord(bytes: Uint8Array): Piece[] {
    // The cut is in two bytes that stand for the end of that record and the start of this one.
    const cut = this.#reads > 0 && this.#mayCut() && this.#cuts.cut('record', 2, undefined, this.#offset - 1) < 2;
    const piece = { bytes: this.#isView() ? copy(bytes, VIEW_MARGIN) : bytes, waitMs: this.#delay() };
    this.#advance(bytes);
    return [cut ? { ...piece, waitMs: piece.waitMs ?? 0 } : piece];
  }

  /** A relay answers two pieces with two writes, and TCP may hold the second for 40 ms. So a long exchange is cut rarely. */
  #mayCut(): boolean {
    return stressKinds.includes('network') && isAmong(mix(this.#seed, this.#reads), EARLY_READS / (this.#reads + 1));
  }

  /** A head is longer than most bodies and would draw the cuts, so each gets its own. */
  #cutPoints(bytes: Uint8Array): number[] {
    if (this.#source.local === true && isShortLine(bytes)) return [];
    const body = bodyStart(bytes);
    const cut = (site: string, start: number, end: number): number[] => {
      const point = start + this.#cuts.cut(site, end - start, bytes.subarray(start, end), this.#offset + start);
      return point < end ? [point] : [];
    };
    if (body === undefined) return cut('arrival', 0, bytes.length);
    // With the body's first byte, so that a cut can fall between the two.
    return [...cut('head', 0, body + 1), ...cut('arrival', body, bytes.length)];
  }

  #isView(): boolean {
    if (this.#reads >= VIEWS || !stressKinds.includes('network')) return false;
    return permit(this.#source, this.#source.identity, this.#reads, { kind: 'view', offset: this.#offset });
  }

  #delay(): number | undefined {
    if (!stressKinds.includes('timing')) return undefined;
    const { identity, maxDelayMs } = this.#source;
    const ms = delayOf(this.#seed, identity, this.#reads, maxDelayMs);
    const details = { kind: 'delay', offset: this.#offset, ms } as const;
    return ms > 0 && permit(this.#source, identity, this.#reads, details) ? ms : undefined;
  }

  #advance(bytes: Uint8Array): void {
    this.#reads++;
    this.#offset += bytes.length;
  }
}
