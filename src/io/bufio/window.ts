import { readSome } from '../calls.js';
import type { Err, Reader } from '../contracts.js';
import type { Steps } from '../steps.js';

/** The bytes that were read ahead from a source, from `start` to `end`, and the error that came after them. */
export class Window {
  source: Reader;
  bytes: Uint8Array;
  start = 0;
  end = 0;
  err: Err = null;

  constructor(source: Reader, bytes: Uint8Array) {
    this.source = source;
    this.bytes = bytes;
  }

  get length(): number {
    return this.end - this.start;
  }

  get full(): boolean {
    return this.length === this.bytes.length;
  }

  view(n = this.length): Uint8Array {
    return this.bytes.subarray(this.start, this.start + n);
  }

  /** Consumes `n` bytes, and gives a view that holds until the next fill. */
  take(n: number): Uint8Array {
    return this.bytes.subarray(this.start, (this.start += n));
  }

  takeError(): Err {
    const { err } = this;
    this.err = null;
    return err;
  }

  /** Moves what is held to the front of `bytes`, which is the buffer from now on. */
  moveTo(bytes: Uint8Array): void {
    if (bytes !== this.bytes) bytes.set(this.view());
    else if (this.start > 0) bytes.copyWithin(0, this.start, this.end);
    this.bytes = bytes;
    this.end -= this.start;
    this.start = 0;
  }

  /** Adds bytes or an error. There must be room after `end`. */
  *append(attempts?: number): Steps<void> {
    const [n, err] = yield* readSome(this.source, this.bytes.subarray(this.end), attempts);
    this.end += n;
    this.err = err;
  }

  /** Adds bytes or an error, unless it is full or an error is waiting. Says whether it did. */
  *fill(): Steps<boolean> {
    if (this.err !== null || this.full) return false;
    this.moveTo(this.bytes);
    yield* this.append();
    return true;
  }
}
