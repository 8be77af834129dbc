import { describe, needBytes, needLimit } from '../arguments.js';
import { NO_BYTES } from '../bytes.js';
import { MAX_IDLE_CALLS, unlessEOF } from '../calls.js';
import type { Awaitable, Err, Reader } from '../contracts.js';
import { ErrNoProgress } from '../errors.js';
import { CallQueue, isPending, run, type Steps, wait } from '../steps.js';
import { decode } from '../utf8.js';
import { ErrAdvanceTooFar, ErrFinalToken, ErrNegativeAdvance, ErrTooLong } from './errors.js';
import { LARGEST_BATCH, LineBatch } from './line-batch.js';
import { LF, scanLines, type SplitFunc } from './split.js';
import { Window } from './window.js';

/** The default limit for a token together with what ends it. */
export const MaxScanTokenSize = 64 * 1024;

const FIRST_SIZE = 4096;
/** How far the buffer for lines may grow only to save waits, even past the limit for one line. */
const LARGEST_READ = 512 * 1024;

/**
 * Cuts what a reader gives into tokens, by default lines. It stops for good at the end, at an error, or at a token that
 * is too long, and may by then have read past the last token.
 */
export class Scanner implements AsyncIterable<string> {
  readonly #window: Window;
  readonly #lines = new LineBatch();
  readonly #calls = new CallQueue();
  #split: SplitFunc = scanLines;
  #maxSize = MaxScanTokenSize;
  /** `undefined` stands for the present line of the batch. */
  #token: Uint8Array | undefined = NO_BYTES;
  #started = false;
  #stopped = false;
  #tokensOnTheSpot = 0;
  /** The last read was async and filled the buffer, so a larger one would save waits. */
  #wantsLargerReads = false;

  constructor(r: Reader) {
    this.#window = new Window(r, NO_BYTES);
  }

  /** Sets the split function. It throws after the first `scan`. */
  split(split: SplitFunc): void {
    this.#needUnstarted('split()');
    if (typeof split !== 'function') throw new TypeError(`split() needs a function, not ${describe(split)}.`);
    this.#split = split;
  }

  /** Sets the first buffer, if any. The limit for a token is its size or `max`, whichever is larger. It throws after the first `scan`. */
  buffer(buffer: Uint8Array | null | undefined, max: number): void {
    this.#needUnstarted('buffer()');
    if (buffer != null) needBytes(buffer, 'buffer()');
    needLimit(max, 'buffer()');
    this.#window.bytes = buffer ?? NO_BYTES;
    this.#maxSize = Math.max(max, this.#window.bytes.length);
  }

  /** Moves to the next token and says whether there is one. When there is none, look at `err()`. */
  scan(): Awaitable<boolean> {
    if (!this.#calls.idle || !this.#lines.advance()) return this.#calls.run(this.#scan());
    this.#token = undefined;
    return true;
  }

  /** The token, as a view that holds until the next `scan`. */
  bytes(): Uint8Array {
    return (this.#token ??= this.#lines.bytes());
  }

  /** The token as text. */
  text(): string {
    return this.#token === undefined ? this.#lines.text() : decode(this.#token);
  }

  /** The first error other than `EOF`. */
  err(): Err {
    return unlessEOF(this.#window.err);
  }

  /** Gives the text of each token, and throws `err()` after the last. Leaving the loop early loses no token. */
  [Symbol.asyncIterator](): AsyncIterableIterator<string> {
    // An async generator would cost several promises for each token.
    return {
      next: () => {
        if (!this.#calls.idle || !this.#lines.advance()) return this.#nextSlowly();
        this.#token = undefined;
        return Promise.resolve({ done: false, value: this.#lines.text() });
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  #needUnstarted(call: string): void {
    if (this.#started) throw new Error(`${call} has to come before the first scan().`);
  }

  async #nextSlowly(): Promise<IteratorResult<string>> {
    return this.#calls.run(this.#next());
  }

  *#next(): Steps<IteratorResult<string>> {
    if (yield* this.#scan()) return { done: false, value: this.text() };
    if (this.err() !== null) throw this.err();
    return { done: true, value: undefined };
  }

  *#scan(): Steps<boolean> {
    const window = this.#window;
    this.#started = true;
    this.#token = NO_BYTES;
    while (!this.#stopped) {
      if (this.#nextLine()) return true;
      if (window.length > this.#maxSize && !window.view(this.#maxSize).includes(LF)) return this.#stop(ErrTooLong);
      if ((window.length > 0 || window.err !== null) && this.#nextToken()) return true;
      if (window.err !== null || this.#stopped) this.#stop(null);
      else if (window.length >= this.#maxSize) this.#stop(ErrTooLong);
      else yield* this.#readMore();
    }
    return false;
  }

  #stop(err: Err): false {
    if (err !== null && this.err() === null) this.#window.err = err;
    this.#stopped = true;
    return false;
  }

  #nextLine(): boolean {
    if (this.#split !== scanLines) return false;
    if (!this.#lines.advance()) {
      this.#lines.load(this.#window);
      if (!this.#lines.advance()) return false;
    }
    this.#token = undefined;
    return true;
  }

  #nextToken(): boolean {
    const window = this.#window;
    const atEOF = window.err !== null;
    const split = this.#split;
    const result = split(window.view(), atEOF);
    if (!Array.isArray(result)) {
      throw new TypeError(`The split function gave ${describe(result)} where [advance, token, err] was due.`);
    }
    const [advance, token, err] = result;
    if (err === ErrFinalToken) {
      this.#stop(null);
    } else {
      if (err != null) return this.#stop(err);
      if (advance < 0) return this.#stop(ErrNegativeAdvance);
      if (!Number.isInteger(advance) || advance > window.length) return this.#stop(ErrAdvanceTooFar);
      window.start += advance;
    }
    if (token == null) return false;
    this.#tokensOnTheSpot = atEOF && advance === 0 ? this.#tokensOnTheSpot + 1 : 0;
    if (this.#tokensOnTheSpot > MAX_IDLE_CALLS) return this.#stop(ErrNoProgress);
    this.#token = token;
    return true;
  }

  *#readMore(): Steps<void> {
    const window = this.#window;
    const size = window.bytes.length;
    const mayPassLimit = this.#split === scanLines && this.#maxSize >= LARGEST_BATCH;
    const largest = mayPassLimit ? LARGEST_READ : Math.min(this.#maxSize, LARGEST_READ);
    if (this.#wantsLargerReads && size < largest) {
      window.moveTo(new Uint8Array(Math.min(size * 4, largest)));
    } else if (window.full) {
      window.moveTo(new Uint8Array(Math.min(size * 2 || FIRST_SIZE, this.#maxSize)));
    } else if (window.end === size || window.start > size / 2) {
      window.moveTo(window.bytes);
    }
    // Go's scanner bears one more empty read than its reader does.
    const reading = run(window.append(MAX_IDLE_CALLS + 1));
    yield* wait(reading);
    this.#wantsLargerReads = isPending(reading) && window.end === window.bytes.length && window.end >= FIRST_SIZE;
  }
}
