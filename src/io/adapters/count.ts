import { needBytes, offers } from '../arguments.js';
import { toError, vetRead, writeWhole } from '../calls.js';
import type { Awaitable, Err, ReadCloser, Reader, Result, WriteCloser, Writer } from '../contracts.js';
import type { CountCloser, CountReader, CountReaderSync, CountWriter, CountWriterSync } from '../count-contracts.js';
import { DisposableCloser } from '../disposable.js';
import { EOF, ErrClosed, ErrShortWrite } from '../errors.js';
import { writeUntilDone } from '../long-write.js';
import { andThen, run, type Steps, wait } from '../steps.js';
import type { AdaptedReader } from './chunk-reader.js';
import { ReaderOutlet, WriterOutlet } from './outlet.js';

class CountAdapter<Target extends object> extends DisposableCloser {
  protected readonly target: Target;
  #closed = false;

  constructor(target: Target) {
    super();
    this.target = target;
  }

  close(): Awaitable<Err> {
    const { target } = this;
    if (this.#closed) return null;
    const closing = this.attempt(() =>
      andThen(offers<CountCloser>(target, 'close') ? target.close() : undefined, () => 0),
    );
    this.#closed = true;
    return andThen(closing, ([, err]) => err);
  }

  /** Turns a count, `null` or a throw into `[n, err]`. */
  protected attempt(call: () => Awaitable<number | null>): Awaitable<Result> {
    return this.#closed ? [0, ErrClosed] : run(toResult(call));
  }
}

function* toResult(call: () => Awaitable<number | null>): Steps<Result> {
  try {
    const n = yield* wait(call());
    return n === null ? [0, EOF] : [n, null];
  } catch (error) {
    return [0, toError(error)];
  }
}

class FromCountReader extends CountAdapter<CountReader | CountReaderSync> implements ReadCloser {
  read(p: Uint8Array): Awaitable<Result> {
    const r = this.target;
    const reading = this.attempt(() => (offers<CountReader>(r, 'read') ? r.read(p) : r.readSync(p)));
    return andThen(reading, (result) => vetRead(result, p.length));
  }
}

class FromCountWriter extends CountAdapter<CountWriter | CountWriterSync> implements WriteCloser {
  write(p: Uint8Array): Awaitable<Result> {
    needBytes(p, 'write()');
    const w = this.target;
    const write = (rest: Uint8Array): Awaitable<Result> =>
      this.attempt(() => andThen(offers<CountWriter>(w, 'write') ? w.write(rest) : w.writeSync(rest), (n) => n ?? NaN));
    return run(writeUntilDone({ write }, p));
  }
}

/** A reader of an object with `read` or `readSync` in Deno's shape. `null` becomes `EOF`, and a throw the error. */
export function fromCountReader(r: CountReader | CountReaderSync): AdaptedReader {
  return new FromCountReader(r);
}

/** A writer to an object with `write` or `writeSync` in Deno's shape. It writes the rest after each short count. */
export function fromCountWriter(w: CountWriter | CountWriterSync): WriteCloser & AsyncDisposable {
  return new FromCountWriter(w);
}

/** `r` in Deno's shape. An error that came together with bytes is thrown by the next read. */
export function toCountReader(r: Reader): CountReader & CountCloser & AsyncDisposable {
  const outlet = new ReaderOutlet(r);
  const close = (): Promise<void> => outlet.close();
  return { read: async (p) => (p.length === 0 ? 0 : outlet.read(p)), close, [Symbol.asyncDispose]: close };
}

/** `w` in Deno's shape. If `w` fails part-way, the count comes back, and the next write or `close` throws the error. */
export function toCountWriter(w: Writer): CountWriter & CountCloser & AsyncDisposable {
  const outlet = new WriterOutlet(w);
  let held: Err = null;
  const takeHeld = (): Err => {
    const err = held;
    held = null;
    return err;
  };
  const close = (): Promise<void> => (held === null ? outlet.end() : outlet.fail(takeHeld()));
  return {
    async write(p) {
      if (held !== null) throw takeHeld();
      const [n, err] = await writeWhole(w, p);
      if (err !== null && (n === 0 || n === p.length)) throw err;
      if (err !== ErrShortWrite) held = err;
      return n;
    },
    close,
    [Symbol.asyncDispose]: close,
  };
}
