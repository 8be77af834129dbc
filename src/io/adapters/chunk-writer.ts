import { needBytes } from '../arguments.js';
import { cloneBytes } from '../bytes.js';
import { toError } from '../calls.js';
import type { Awaitable, Err, Result, WriteCloser } from '../contracts.js';
import { DisposableCloser } from '../disposable.js';
import { ErrClosed } from '../errors.js';

/** What the `from…` adapters make of a writable stream. */
export interface AdaptedWriter extends WriteCloser, AsyncDisposable {
  /** Fails the stream with `err`, so that its consumer does not take what it got for the whole. `null` is `close`. */
  closeWithError(err: Err): Awaitable<Err>;
}

/** Each method waits until the stream has done it, and rejects with the stream's error. */
export interface ChunkSink {
  write(chunk: Uint8Array): Promise<void>;
  end(): Promise<void>;
  abort(reason: Error): Awaitable<void>;
}

/** Writes to a stream, and answers when the stream has taken the chunk. */
export class ChunkWriter extends DisposableCloser implements AdaptedWriter {
  readonly #sink: ChunkSink;
  #closed = false;

  constructor(sink: ChunkSink) {
    super();
    this.#sink = sink;
  }

  async write(p: Uint8Array): Promise<Result> {
    needBytes(p, 'write()');
    if (this.#closed) return [0, ErrClosed];
    const { length } = p;
    try {
      // A stream may keep a chunk after it has answered, while our caller may then reuse `p`.
      if (length > 0) await this.#sink.write(cloneBytes(p));
      return [length, null];
    } catch (error) {
      return [0, toError(error)];
    }
  }

  close(): Promise<Err> {
    return this.closeWithError(null);
  }

  async closeWithError(err: Err): Promise<Err> {
    if (this.#closed) return null;
    this.#closed = true;
    try {
      await (err == null ? this.#sink.end() : this.#sink.abort(err));
      return null;
    } catch (error) {
      return toError(error);
    }
  }
}
