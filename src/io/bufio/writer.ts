import { needByte, needBytes, needInteger, needString, offers } from '../arguments.js';
import { copyBytes } from '../bytes.js';
import { MAX_IDLE_CALLS, readSome, toError, transferred, writeOnce, writeWhole } from '../calls.js';
import type * as io from '../contracts.js';
import type { Awaitable, Err, Result } from '../contracts.js';
import { EOF, ErrShortWrite } from '../errors.js';
import { andThen, CallQueue, type Steps, wait } from '../steps.js';
import { encode, encodeInto, MAX_RUNE_SIZE, runeText } from '../utf8.js';
import { ATTACH_WATCH, hooks, type WriterWatch } from './watch.js';

const DEFAULT_SIZE = 4096;
const MAX_BYTES_PER_UNIT = 3;

/**
 * Gathers small writes into large ones. Call `flush` at the end, and look at its error. A method answers at once unless
 * it has to wait for the underlying writer. After an error from that, every call gives the same error until `reset`.
 */
export class Writer implements io.Writer, io.StringWriter, io.ByteWriter, io.ReaderFrom {
  #target: io.Writer;
  readonly #bytes!: Uint8Array;
  #held = 0;
  #err: Err = null;
  readonly #calls = new CallQueue();
  #watch: WriterWatch | undefined;

  /** If `w` is a `Writer` with a buffer of at least `size` bytes, that is what comes back. */
  constructor(w: io.Writer, size = DEFAULT_SIZE) {
    needInteger(size, 'new Writer()');
    this.#target = w;
    if (new.target === Writer && w instanceof Writer && w.size() >= size) return w;
    this.#bytes = new Uint8Array(size > 0 ? size : DEFAULT_SIZE);
    this.#watch = hooks.newWatch?.();
  }

  /** The size of the buffer. */
  size(): number {
    return this.#bytes.length;
  }

  /** How many bytes wait for a flush. */
  buffered(): number {
    return this.#held;
  }

  /** How many more bytes fit into the buffer. */
  available(): number {
    return this.#bytes.length - this.#held;
  }

  /** Drops what is buffered and the error, and writes to `w` from now on. It throws while a call is under way. */
  reset(w: io.Writer): void {
    if (w === this) return;
    if (!this.#calls.idle) throw new Error('reset() came while a write or flush was under way. Await that first.');
    this.#target = w;
    this.#err = null;
    this.#hold(0);
  }

  write(p: Uint8Array): Awaitable<Result> {
    needBytes(p, 'write()');
    if (!this.#hasRoom(p.length)) return this.#calls.run(this.#write(p, true));
    this.#bytes.set(p, this.#held);
    this.#hold(this.#held + p.length);
    return [p.length, null];
  }

  /** The count is in bytes of UTF-8. */
  writeString(s: string): Awaitable<Result> {
    needString(s, 'writeString()');
    if (!this.#hasRoom(s.length * MAX_BYTES_PER_UNIT)) return this.#calls.run(this.#write(encode(s), false));
    const n = encodeInto(s, this.#bytes, this.#held);
    this.#hold(this.#held + n);
    return [n, null];
  }

  writeByte(byte: number): Awaitable<Err> {
    needByte(byte, 'writeByte()');
    if (!this.#hasRoom(1)) return andThen(this.#calls.run(this.#write(Uint8Array.of(byte), false)), ([, err]) => err);
    this.#bytes[this.#held] = byte;
    this.#hold(this.#held + 1);
    return null;
  }

  /** Writes a code point as UTF-8, or U+FFFD for a number that is none, and gives the size. */
  writeRune(rune: number): Awaitable<Result> {
    needInteger(rune, 'writeRune()');
    const text = runeText(rune);
    if (text < '\x80' || this.#hasRoom(MAX_RUNE_SIZE)) return this.writeString(text);
    return this.#calls.run(this.#writeUncut(encode(text)));
  }

  /** Once the buffer is empty, it leaves the work to the underlying writer's `readFrom`, if that has one. */
  readFrom(r: io.Reader): Awaitable<Result> {
    return this.#calls.run(this.#readFrom(r));
  }

  /** Writes what is buffered to the underlying writer. */
  flush(): Awaitable<Err> {
    return this.#calls.run(this.#flush());
  }

  [ATTACH_WATCH](newWatch: () => WriterWatch): WriterWatch {
    if (this.#watch === undefined) {
      this.#watch = newWatch();
      this.#hold(this.#held);
    }
    return this.#watch;
  }

  #hasRoom(n: number): boolean {
    return n <= this.#bytes.length - this.#held && this.#err === null && this.#calls.idle;
  }

  #hold(held: number): void {
    this.#held = held;
    // After an error no flush can save the bytes, and the caller has been told.
    this.#watch?.holds(this.#err === null ? held : 0);
  }

  /** Calls the underlying writer and keeps its error. After a throw, too, nobody knows what has arrived. */
  *#send(write: typeof writeOnce, p: Uint8Array): Steps<number> {
    try {
      const [n, err] = yield* wait(write(this.#target, p));
      this.#err = err;
      return n;
    } catch (error) {
      this.#err = toError(error);
      this.#hold(this.#held);
      throw error;
    }
  }

  *#flush(): Steps<Err> {
    if (this.#err !== null || this.#held === 0) return this.#err;
    this.#watch?.flushing();
    const n = yield* this.#send(writeWhole, this.#bytes.subarray(0, this.#held));
    this.#bytes.copyWithin(0, n, this.#held);
    this.#hold(this.#held - n);
    return this.#err;
  }

  #buffer(p: Uint8Array, start: number): number {
    const n = copyBytes(this.#bytes.subarray(this.#held), p, start);
    this.#hold(this.#held + n);
    return n;
  }

  /** With `direct`, what would not fit into the empty buffer goes past it. */
  *#write(p: Uint8Array, direct: boolean): Steps<Result> {
    let total = 0;
    for (let idle = 0; this.#err === null && p.length - total > this.available();) {
      if (direct && this.#held === 0) {
        const n = yield* this.#send(writeOnce, p.subarray(total));
        total += n;
        idle = n === 0 ? idle + 1 : 0;
        if (idle === MAX_IDLE_CALLS) this.#err ??= ErrShortWrite;
      } else {
        total += this.#buffer(p, total);
        yield* this.#flush();
      }
    }
    return this.#err === null ? [total + this.#buffer(p, total), null] : [total, this.#err];
  }

  /** Keeps a character within one write, if the buffer is large enough for that. */
  *#writeUncut(character: Uint8Array): Steps<Result> {
    if (this.available() < MAX_RUNE_SIZE) yield* this.#flush();
    return yield* this.#write(character, false);
  }

  *#readFrom(r: io.Reader): Steps<Result> {
    const target = this.#target;
    let total = 0;
    for (let ended = false; ;) {
      if (this.available() === 0) yield* this.#flush();
      if (ended || this.#err !== null) return [total, this.#err];
      if (this.#held === 0 && offers<io.ReaderFrom>(target, 'readFrom')) {
        const [n, err] = yield* transferred(target.readFrom(r), 'readFrom');
        this.#err = err;
        return [total + n, err];
      }
      const [n, err] = yield* readSome(r, this.#bytes.subarray(this.#held));
      this.#hold(this.#held + n);
      total += n;
      ended = err === EOF;
      if (err !== null && !ended) return [total, err];
    }
  }
}
