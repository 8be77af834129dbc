import { needBytes } from './arguments.js';
import { copyBytes } from './bytes.js';
import type { Err, ReadCloser, Result, WriteCloser } from './contracts.js';
import { DisposableCloser } from './disposable.js';
import { EOF, ErrClosedPipe } from './errors.js';

type End = 'reader' | 'writer';

interface Call {
  readonly bytes: Uint8Array;
  moved: number;
  readonly settle: (result: Result) => void;
}

/** What the two ends share: the calls that wait for a partner, and why each end was closed. */
class Channel {
  readonly #waiting: Record<End, Call[]> = { reader: [], writer: [] };
  readonly #reasons: Partial<Record<End, Error>> = {};

  call(end: End, bytes: Uint8Array): Promise<Result> {
    const err = this.#errorFor(end);
    if (err !== null) return Promise.resolve([0, err]);
    return new Promise((settle) => {
      this.#waiting[end].push({ bytes, moved: 0, settle });
      this.#match();
    });
  }

  close(end: End, reason: Error): null {
    this.#reasons[end] ??= reason;
    for (const side of ['reader', 'writer'] as const) {
      for (const { moved, settle } of this.#waiting[side].splice(0)) settle([moved, this.#errorFor(side)]);
    }
    return null;
  }

  #errorFor(end: End): Err {
    if (this.#reasons[end] !== undefined) return ErrClosedPipe;
    return this.#reasons[end === 'reader' ? 'writer' : 'reader'] ?? null;
  }

  #match(): void {
    const { reader: reads, writer: writes } = this.#waiting;
    while (reads.length > 0 && writes.length > 0) {
      const read = reads.shift() as Call;
      const write = writes[0] as Call;
      const n = copyBytes(read.bytes, write.bytes, write.moved);
      write.moved += n;
      read.settle([n, null]);
      if (write.moved >= write.bytes.length) writes.shift()?.settle([write.moved, null]);
    }
  }
}

/** The reading end of a `pipe()`. */
export class PipeReader extends DisposableCloser implements ReadCloser {
  readonly #channel: Channel;

  constructor(channel: Channel) {
    super();
    this.#channel = channel;
  }

  /** Waits for a write, or for either end to close. */
  read(p: Uint8Array): Promise<Result> {
    needBytes(p, 'read()');
    return this.#channel.call('reader', p);
  }

  /** Writes, waiting or later, give `ErrClosedPipe`. */
  close(): null {
    return this.closeWithError(null);
  }

  /** Writes, waiting or later, give `err`. The first reason stays. */
  closeWithError(err: Err): null {
    return this.#channel.close('reader', err ?? ErrClosedPipe);
  }
}

/** The writing end of a `pipe()`. */
export class PipeWriter extends DisposableCloser implements WriteCloser {
  readonly #channel: Channel;

  constructor(channel: Channel) {
    super();
    this.#channel = channel;
  }

  /** Waits until reads have taken all of `p`, or either end closes. */
  write(p: Uint8Array): Promise<Result> {
    needBytes(p, 'write()');
    return this.#channel.call('writer', p);
  }

  /** Reads, waiting or later, give `EOF`. */
  close(): null {
    return this.closeWithError(null);
  }

  /** Reads, waiting or later, give `err`. The first reason stays. */
  closeWithError(err: Err): null {
    return this.#channel.close('writer', err ?? EOF);
  }
}

/** Joins a writer to a reader with no buffer between them. Calls may overlap: they are served in order. */
export function pipe(): [reader: PipeReader, writer: PipeWriter] {
  const channel = new Channel();
  return [new PipeReader(channel), new PipeWriter(channel)];
}
