import { needInteger, needLimit } from './arguments.js';
import { vetRead } from './calls.js';
import { type Awaitable, type ReaderAt, type ReadSeeker, type Result, SeekStart, type Whence } from './contracts.js';
import { EOF } from './errors.js';
import { seekTarget } from './position.js';
import { andThen } from './steps.js';

/** The `n` bytes of `r` that start at `offset`, with a position of their own. */
export class SectionReader implements ReadSeeker, ReaderAt {
  readonly #source: ReaderAt;
  readonly #base: number;
  readonly #size: number;
  #position = 0;

  constructor(r: ReaderAt, offset: number, n: number) {
    needInteger(offset, 'new SectionReader()');
    needLimit(n, 'new SectionReader()');
    this.#source = r;
    this.#base = offset;
    this.#size = Math.min(n, Number.MAX_SAFE_INTEGER - offset);
  }

  size(): number {
    return this.#size;
  }

  /** The arguments that it was made with. */
  outer(): [r: ReaderAt, offset: number, n: number] {
    return [this.#source, this.#base, this.#size];
  }

  read(p: Uint8Array): Awaitable<Result> {
    return andThen(this.#readWithin(p, this.#position), (result) => {
      this.#position += result[0];
      return result;
    });
  }

  readAt(p: Uint8Array, offset: number): Awaitable<Result> {
    const cut = p.length > this.#size - offset;
    return andThen(this.#readWithin(p, offset), ([n, err]): Result => [n, err ?? (cut ? EOF : null)]);
  }

  seek(offset: number, whence: Whence = SeekStart): Result {
    const result = seekTarget(offset, whence, this.#position, this.#size);
    if (result[1] === null) this.#position = result[0];
    return result;
  }

  #readWithin(p: Uint8Array, offset: number): Awaitable<Result> {
    if (offset < 0 || offset >= this.#size) return [0, EOF];
    const part = p.subarray(0, Math.min(p.length, this.#size - offset));
    return andThen(this.#source.readAt(part, this.#base + offset), (result) => vetRead(result, part.length, 'readAt'));
  }
}
