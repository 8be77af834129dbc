import { needByte, needBytes, needInteger, needLimit } from '../arguments.js';
import { BytesBuffer } from '../bytes-buffer.js';
import { cloneBytes, copyBytes, NO_BYTES } from '../bytes.js';
import { readOnce } from '../calls.js';
import type * as io from '../contracts.js';
import type { Awaitable, Err, Result } from '../contracts.js';
import { ErrInvalidUnreadByte, ErrInvalidUnreadRune } from '../errors.js';
import { andThen, CallQueue, type Steps, wait } from '../steps.js';
import { decode, decodeRune } from '../utf8.js';
import { drain } from './drain.js';
import { ErrBufferFull, ErrNegativeCount } from './errors.js';
import { CR, LF } from './split.js';
import { Window } from './window.js';

const DEFAULT_SIZE = 4096;
const SMALLEST_SIZE = 16;

type Bytes = [bytes: Uint8Array, err: Err];
type Rune = [rune: number, size: number, err: Err];
type Line = [line: Uint8Array, isPrefix: boolean, err: Err];

/**
 * Reads ahead from a reader. A method answers at once unless it has to wait for that reader. An error from it comes
 * after the bytes that preceded it, and once. A view of the buffer holds only until the next call that reads.
 */
export class Reader implements io.Reader, io.WriterTo, io.ByteScanner, io.RuneScanner {
  #window!: Window;
  readonly #calls = new CallQueue();
  /** What `unreadByte` and `unreadRune` can give back: -1 and 0 for nothing. */
  #lastByte = -1;
  #lastRuneSize = 0;

  /** If `r` is a `Reader` with a buffer of at least `size` bytes, that is what comes back. */
  constructor(r: io.Reader, size = DEFAULT_SIZE) {
    needInteger(size, 'new Reader()');
    if (new.target === Reader && r instanceof Reader && r.size() >= size) return r;
    this.#window = new Window(r, new Uint8Array(Math.max(size, SMALLEST_SIZE)));
  }

  /** The size of the buffer. */
  size(): number {
    return this.#window.bytes.length;
  }

  /** How many bytes can be had without reading. */
  buffered(): number {
    return this.#window.length;
  }

  /** Drops what is buffered, and reads from `r` from now on. */
  reset(r: io.Reader): void {
    if (r === this) return;
    this.#window = new Window(r, this.#calls.idle ? this.#window.bytes : new Uint8Array(this.size()));
    this.#forget();
  }

  /** Reads from the underlying reader at most once, so the count may be short. */
  read(p: Uint8Array): Awaitable<Result> {
    needBytes(p, 'read()');
    return this.#calls.idle && this.#window.length > 0 ? this.#giveBuffered(p) : this.#calls.run(this.#read(p));
  }

  readByte(): Awaitable<[byte: number, err: Err]> {
    return this.#calls.idle && this.#window.length > 0 ? this.#giveByte() : this.#calls.run(this.#readByte());
  }

  /** Gives back the last byte that any method read. `peek`, `discard` and `writeTo` leave none to give back. */
  unreadByte(): Err {
    const window = this.#window;
    if (this.#lastByte < 0 || (window.start === 0 && window.end > 0)) return ErrInvalidUnreadByte;
    if (window.start > 0) window.start--;
    else window.end = 1;
    window.bytes[window.start] = this.#lastByte;
    this.#forget();
    return null;
  }

  /** A byte that is not valid UTF-8 comes as U+FFFD with size 1. */
  readRune(): Awaitable<Rune> {
    return (this.#calls.idle && this.#giveRune(false)) || this.#calls.run(this.#readRune());
  }

  /** Gives back the character, straight after `readRune`. */
  unreadRune(): Err {
    if (this.#lastRuneSize === 0 || this.#window.start < this.#lastRuneSize) return ErrInvalidUnreadRune;
    this.#window.start -= this.#lastRuneSize;
    this.#forget();
    return null;
  }

  /** A view of the next `n` bytes, which stay unread. Fewer come with an error: `ErrBufferFull` if `n` cannot fit. */
  peek(n: number): Awaitable<Bytes> {
    needInteger(n, 'peek()');
    return n < 0 ? [NO_BYTES, ErrNegativeCount] : this.#calls.run(this.#peek(n));
  }

  /** Skips `n` bytes. Fewer come with an error. */
  discard(n: number): Awaitable<Result> {
    needLimit(n, 'discard()');
    return n <= 0 ? [0, n < 0 ? ErrNegativeCount : null] : this.#calls.run(this.#discard(n));
  }

  /** A view of the bytes up to and including `delimiter`. If the buffer fills first, all of it, with `ErrBufferFull`. */
  readSlice(delimiter: number): Awaitable<Bytes> {
    needByte(delimiter, 'readSlice()');
    return this.#calls.run(this.#readSlice(delimiter));
  }

  /** A copy of the bytes up to and including `delimiter`. There is an error exactly if they do not end with it. */
  readBytes(delimiter: number): Awaitable<Bytes> {
    needByte(delimiter, 'readBytes()');
    return this.#calls.run(this.#readThrough(delimiter, cloneBytes));
  }

  /** `readBytes` as text. */
  readString(delimiter: number): Awaitable<[text: string, err: Err]> {
    needByte(delimiter, 'readString()');
    return this.#calls.run(this.#readThrough(delimiter, decode));
  }

  /**
   * A view of the next line without its `\n` or `\r\n`, or an error, never both. A line that is longer than the buffer
   * comes in parts, all but the last with `isPrefix` set.
   */
  readLine(): Awaitable<Line> {
    return this.#calls.run(this.#readLine());
  }

  writeTo(w: io.Writer): Awaitable<Result> {
    return andThen(this.#calls.run(drain(this.#window, w)), (result) => {
      this.#forget();
      return result;
    });
  }

  #forget(): void {
    this.#lastByte = -1;
    this.#lastRuneSize = 0;
  }

  #remember(bytes: Uint8Array, end: number): void {
    if (end === 0) return;
    this.#lastByte = bytes[end - 1] as number;
    this.#lastRuneSize = 0;
  }

  #giveBuffered(p: Uint8Array): Result {
    const window = this.#window;
    const n = copyBytes(p, window.bytes, window.start, window.end);
    window.start += n;
    this.#remember(p, n);
    return [n, null];
  }

  #giveByte(): Result {
    const window = this.#window;
    this.#remember(window.bytes, ++window.start);
    return [this.#lastByte, null];
  }

  #giveRune(evenIfCut: boolean): Rune | undefined {
    const window = this.#window;
    if (window.length === 0) return undefined;
    const { rune, size, cut } = decodeRune(window.bytes, window.start, window.end);
    if (cut && !evenIfCut) return undefined;
    this.#remember(window.bytes, (window.start += size));
    this.#lastRuneSize = size;
    return [rune, size, null];
  }

  *#read(p: Uint8Array): Steps<Result> {
    const window = this.#window;
    if (window.length === 0 && window.err === null && p.length > 0) {
      if (p.length >= window.bytes.length) {
        const result = yield* wait(readOnce(window.source, p));
        this.#remember(p, result[0]);
        return result;
      }
      window.start = window.end = 0;
      [window.end, window.err] = yield* wait(readOnce(window.source, window.bytes));
    }
    return window.length > 0 && window === this.#window ? this.#giveBuffered(p) : [0, window.takeError()];
  }

  *#readByte(): Steps<Result> {
    this.#lastRuneSize = 0;
    while (this.#window.length === 0) if (!(yield* this.#window.fill())) return [0, this.#window.takeError()];
    return this.#giveByte();
  }

  *#readRune(): Steps<Rune> {
    this.#lastRuneSize = 0;
    do {
      const rune = this.#giveRune(false);
      if (rune !== undefined) return rune;
    } while (yield* this.#window.fill());
    return this.#giveRune(true) ?? [0, 0, this.#window.takeError()];
  }

  *#peek(n: number): Steps<Bytes> {
    const window = this.#window;
    this.#forget();
    while (window.length < n) {
      if (!(yield* window.fill())) return [window.view(), n > this.size() ? ErrBufferFull : window.takeError()];
    }
    return [window.view(n), null];
  }

  *#discard(n: number): Steps<Result> {
    const window = this.#window;
    this.#forget();
    let total = 0;
    do {
      total += window.take(Math.min(window.length, n - total)).length;
    } while (total < n && (yield* window.fill()));
    return [total, total < n ? window.takeError() : null];
  }

  *#readSlice(delimiter: number): Steps<Bytes> {
    const window = this.#window;
    let searched = 0;
    let found: number;
    do {
      found = window.view().indexOf(delimiter, searched);
      searched = window.length;
    } while (found < 0 && (yield* window.fill()));
    const bytes = window.take(found < 0 ? window.length : found + 1);
    this.#remember(bytes, bytes.length);
    return [bytes, found < 0 ? (window.takeError() ?? ErrBufferFull) : null];
  }

  *#readThrough<T>(delimiter: number, convert: (view: Uint8Array) => T): Steps<[T, Err]> {
    for (let parts: BytesBuffer | undefined; ;) {
      const [bytes, err] = yield* this.#readSlice(delimiter);
      const more = err === ErrBufferFull && bytes.length === this.size();
      if (more) parts ??= new BytesBuffer();
      parts?.write(bytes);
      if (!more) return [convert(parts?.bytes() ?? bytes), err];
    }
  }

  *#readLine(): Steps<Line> {
    const [bytes, err] = yield* this.#readSlice(LF);
    if (bytes.length === 0) return [bytes, false, err];
    if (err === null) return [bytes.subarray(0, bytes.at(-2) === CR ? -2 : -1), false, null];
    if (err !== ErrBufferFull) return [bytes, false, null];
    if (bytes.at(-1) !== CR) return [bytes, true, null];
    // The `\n` that may follow has to find its `\r`.
    this.#window.start--;
    return [bytes.subarray(0, -1), true, null];
  }
}
