// Our readers and writers as the `to…` adapters need them: failing by rejection, and closed once.

import { offers } from '../arguments.js';
import { cloneBytes } from '../bytes.js';
import { readSome, toError, writeWhole } from '../calls.js';
import type { Awaitable, Closer, Err, Reader, Writer } from '../contracts.js';
import { EOF, ErrUnexpectedEOF } from '../errors.js';
import { run } from '../steps.js';

const CHUNK_SIZE = 64 * 1024;

interface ErrorCloser {
  closeWithError(err: Error): Awaitable<Err>;
}

interface Flusher {
  flush(): Awaitable<Err>;
}

async function orThrow(result: Awaitable<Err | void>): Promise<void> {
  const err = await result;
  if (err != null) throw err;
}

/** Closes `target` if it can be closed. A `reason` goes to `closeWithError`, where that is offered. */
async function closeIfCloser(target: object, reason?: unknown): Promise<void> {
  if (reason != null && offers<ErrorCloser>(target, 'closeWithError')) {
    await orThrow(target.closeWithError(toError(reason)));
  } else if (offers<Closer>(target, 'close')) {
    await orThrow(target.close());
  }
}

export class ReaderOutlet {
  readonly #reader: Reader;
  #scratch: Uint8Array | undefined;
  /** An error that came together with bytes waits here for the next call. */
  #err: Err = null;
  #closing: Promise<void> | undefined;

  constructor(reader: Reader) {
    this.#reader = reader;
  }

  /** Gives a count above 0, or `null` at the end. `p` is not empty. */
  async read(p: Uint8Array): Promise<number | null> {
    const [n, err] = this.#err === null ? await run(readSome(this.#reader, p)) : [0, this.#err];
    this.#err = n > 0 ? err : null;
    if (n > 0) return n;
    if (err === EOF) return null;
    throw err;
  }

  /** A chunk that the consumer may keep, or `null` at the end. */
  async next(): Promise<Uint8Array<ArrayBuffer> | null> {
    const scratch = (this.#scratch ??= new Uint8Array(CHUNK_SIZE));
    const n = await this.read(scratch);
    return n === null ? null : cloneBytes(scratch.subarray(0, n));
  }

  close(reason?: unknown): Promise<void> {
    return (this.#closing ??= closeIfCloser(this.#reader, reason));
  }

  /** Closes after a failure, which matters more than any that closing adds. */
  async fail(error: unknown): Promise<never> {
    await this.close(error).catch(toError);
    throw error;
  }
}

export class WriterOutlet {
  readonly #writer: Writer;
  #closing: Promise<void> | undefined;

  constructor(writer: Writer) {
    this.#writer = writer;
  }

  async write(chunk: Uint8Array): Promise<void> {
    if (chunk.length === 0) return;
    const [, err] = await writeWhole(this.#writer, chunk);
    if (err !== null) throw err;
  }

  /** Flushes, where that is offered, and closes. */
  async end(): Promise<void> {
    try {
      if (!this.#closing && offers<Flusher>(this.#writer, 'flush')) await orThrow(this.#writer.flush());
    } catch (error) {
      await this.fail(error);
    }
    await (this.#closing ??= closeIfCloser(this.#writer));
  }

  /** Closes before the end. The other end of a pipe then gets an error, never a clean `EOF`. */
  abort(reason: unknown): Promise<void> {
    return (this.#closing ??= closeIfCloser(this.#writer, reason ?? ErrUnexpectedEOF));
  }

  /** Closes after a failure, which matters more than any that closing adds. */
  async fail(error: unknown): Promise<never> {
    await this.abort(error).catch(toError);
    throw error;
  }
}
