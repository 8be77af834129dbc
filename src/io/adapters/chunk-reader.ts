import { describe, needBytes } from '../arguments.js';
import { copyBytes, NO_BYTES } from '../bytes.js';
import { toError } from '../calls.js';
import type { Awaitable, Err, ReadCloser, Result } from '../contracts.js';
import { DisposableCloser } from '../disposable.js';
import { EOF, ErrClosed, ErrNoProgress } from '../errors.js';
import { CallQueue, type Steps, wait } from '../steps.js';
import { encode } from '../utf8.js';

/** What the `from…` adapters make of a source. */
export type AdaptedReader = ReadCloser & AsyncDisposable;

/** Empty chunks are legal in streams, so far more of them are borne than of empty reads. */
const MAX_EMPTY_CHUNKS = 10_000;

export interface ChunkSource {
  /** Rejects with the source's error. */
  next(): Promise<{ done?: boolean; value?: unknown }>;
  /** Tells the source that no more is wanted. `waiting` says that a `next` has not yet answered. */
  cancel(waiting: boolean): Awaitable<unknown>;
}

export function chunkBytes(chunk: unknown): Uint8Array {
  if (typeof chunk === 'string') return encode(chunk);
  if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  if (Object.prototype.toString.call(chunk) === '[object ArrayBuffer]') return new Uint8Array(chunk as ArrayBuffer);
  throw new TypeError(`A chunk must be bytes or a string, not ${describe(chunk)}.`);
}

/** Reads a source of chunks. It asks for the next chunk only when a read needs it. An error stays. */
export class ChunkReader extends DisposableCloser implements ReadCloser {
  readonly #source: ChunkSource;
  readonly #calls = new CallQueue();
  #rest: Uint8Array = NO_BYTES;
  #err: Err = null;
  #wake: (() => void) | undefined;

  constructor(source: ChunkSource) {
    super();
    this.#source = source;
  }

  read(p: Uint8Array): Awaitable<Result> {
    needBytes(p, 'read()');
    return this.#calls.run(this.#read(p));
  }

  /** A read that is waiting gives `ErrClosed`. */
  async close(): Promise<Err> {
    if (this.#err === ErrClosed) return null;
    const waiting = this.#wake !== undefined;
    this.#err = ErrClosed;
    this.#rest = NO_BYTES;
    this.#wake?.();
    try {
      await this.#source.cancel(waiting);
      return null;
    } catch (error) {
      return toError(error);
    }
  }

  *#read(p: Uint8Array): Steps<Result> {
    for (let empty = 0; this.#rest.length === 0; empty++) {
      if (this.#err !== null || p.length === 0) return [0, this.#err];
      if (empty === MAX_EMPTY_CHUNKS) return [0, ErrNoProgress];
      yield* wait(
        new Promise<void>((resolve) => {
          this.#wake = resolve;
          void this.#pull().then(resolve);
        }),
      );
      this.#wake = undefined;
    }
    const n = copyBytes(p, this.#rest);
    this.#rest = this.#rest.subarray(n);
    return [n, null];
  }

  async #pull(): Promise<void> {
    try {
      const { done, value } = await this.#source.next();
      if (done) this.#err ??= EOF;
      else if (this.#err === null) this.#rest = chunkBytes(value);
    } catch (error) {
      this.#err ??= toError(error);
    }
  }
}
