import { needBytes, needString } from './arguments.js';
import { explainShort, writeOnce } from './calls.js';
import type { Awaitable, Result, StringWriter, Writer } from './contracts.js';
import { run, type Steps, wait } from './steps.js';
import { encode } from './utf8.js';
import { writeText } from './write.js';

class MultiWriter implements Writer, StringWriter {
  readonly #writers: readonly Writer[];

  constructor(writers: Writer[]) {
    this.#writers = writers.flatMap((w) => (#writers in w ? w.#writers : [w]));
  }

  write(p: Uint8Array): Awaitable<Result> {
    needBytes(p, 'write()');
    return run(this.#toEach(p.length, (w) => writeOnce(w, p)));
  }

  writeString(s: string): Awaitable<Result> {
    needString(s, 'writeString()');
    const bytes = encode(s);
    return run(this.#toEach(bytes.length, (w) => writeText(w, s, bytes)));
  }

  *#toEach(length: number, write: (w: Writer) => Awaitable<Result>): Steps<Result> {
    for (const w of this.#writers) {
      const result = explainShort(yield* wait(write(w)), length);
      if (result[1] !== null) return result;
    }
    return [length, null];
  }
}

/** Gives each write to all of `writers`, one after the other. The first error or short count ends that write. */
export function multiWriter(...writers: Writer[]): Writer & StringWriter {
  return new MultiWriter(writers);
}
