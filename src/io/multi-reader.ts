import { readOnce } from './calls.js';
import type { Awaitable, Reader, Result, Writer, WriterTo } from './contracts.js';
import { EOF } from './errors.js';
import { transfer } from './pump.js';
import { CallQueue, type Steps, wait } from './steps.js';

class MultiReader implements Reader, WriterTo {
  /** Last to first, so that a reader that has ended is dropped cheaply. */
  #readers: Reader[];
  readonly #calls = new CallQueue();

  constructor(readers: Reader[]) {
    this.#readers = readers.reverse();
  }

  read(p: Uint8Array): Awaitable<Result> {
    return this.#calls.run(this.#read(p));
  }

  writeTo(w: Writer): Awaitable<Result> {
    return this.#calls.run(this.#writeTo(w));
  }

  /** `r = multiReader(head, r)` in a loop would nest without bound, so a last reader of our kind is taken apart. */
  #current(): Reader | undefined {
    for (let only; this.#readers.length === 1 && #readers in (only = this.#readers[0] as Reader);) {
      this.#readers = only.#readers;
    }
    return this.#readers.at(-1);
  }

  *#read(p: Uint8Array): Steps<Result> {
    for (let reader; (reader = this.#current()) !== undefined;) {
      const [n, err] = yield* wait(readOnce(reader, p));
      if (err !== EOF) return [n, err];
      this.#readers.pop();
      if (n > 0) return [n, this.#readers.length > 0 ? null : EOF];
    }
    return [0, EOF];
  }

  *#writeTo(w: Writer): Steps<Result> {
    let total = 0;
    for (let reader; (reader = this.#current()) !== undefined; this.#readers.pop()) {
      const [n, err] = yield* transfer(w, reader);
      total += n;
      if (err !== null) return [total, err];
    }
    return [total, null];
  }
}

/** Reads each of `readers` to its end, one after the other. */
export function multiReader(...readers: Reader[]): Reader & WriterTo {
  return new MultiReader(readers);
}
