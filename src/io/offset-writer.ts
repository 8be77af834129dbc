import { needInteger } from './arguments.js';
import { explainShort, vetWrite } from './calls.js';
import { type Awaitable, type Result, SeekStart, type Whence, type WriterAt, type WriteSeeker } from './contracts.js';
import { offsetError, seekTarget } from './position.js';
import { andThen } from './steps.js';

/** Writes to `w` from `offset` on, with a position of its own. It has no end, so `SeekEnd` is an error. */
export class OffsetWriter implements WriteSeeker, WriterAt {
  readonly #target: WriterAt;
  readonly #base: number;
  #position = 0;

  constructor(w: WriterAt, offset: number) {
    needInteger(offset, 'new OffsetWriter()');
    this.#target = w;
    this.#base = offset;
  }

  write(p: Uint8Array): Awaitable<Result> {
    return andThen(this.writeAt(p, this.#position), (result) => {
      this.#position += result[0];
      return result;
    });
  }

  writeAt(p: Uint8Array, offset: number): Awaitable<Result> {
    const err = offsetError(offset, 'writeAt');
    if (err !== null) return [0, err];
    return andThen(this.#target.writeAt(p, this.#base + offset), (result) =>
      explainShort(vetWrite(result, p.length, 'writeAt'), p.length),
    );
  }

  seek(offset: number, whence: Whence = SeekStart): Result {
    const result = seekTarget(offset, whence, this.#position);
    if (result[1] === null) this.#position = result[0];
    return result;
  }
}
