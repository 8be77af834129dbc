import { needByte, needBytes, needInteger, needString } from './arguments.js';
import { cloneBytes, copyBytes, NO_BYTES } from './bytes.js';
import { readSome, unlessEOF, writeWhole } from './calls.js';
import type { Awaitable, ByteReader, ByteWriter, Err, Reader, ReaderFrom, ReadWriter, Result } from './contracts.js';
import type { RuneReader, StringWriter, Writer, WriterTo } from './contracts.js';
import { EOF } from './errors.js';
import { andThen, run, type Steps } from './steps.js';
import { decode, decodeRune, encode, runeText } from './utf8.js';

const SMALLEST_CAPACITY = 64;
const SMALLEST_READ = 512;

/** A queue of bytes that grows: writes add at the end, and reads take from the start. It answers at once. */
export class BytesBuffer implements ReadWriter, ReaderFrom, WriterTo, ByteReader, ByteWriter, RuneReader, StringWriter {
  #bytes: Uint8Array = NO_BYTES;
  #start = 0;
  #end = 0;

  /** Starts with a copy of `content`. */
  constructor(content: Uint8Array | string = NO_BYTES) {
    this.write(typeof content === 'string' ? encode(content) : content);
  }

  /** The count of bytes not yet read. */
  len(): number {
    return this.#end - this.#start;
  }

  /** The bytes not yet read, as a view that holds until the next write. */
  bytes(): Uint8Array {
    return this.#bytes.subarray(this.#start, this.#end);
  }

  /** The bytes not yet read, as text. */
  toString(): string {
    return decode(this.bytes());
  }

  /** Empties it, and keeps its memory. */
  reset(): void {
    this.#start = this.#end = 0;
  }

  /** Keeps only the first `n` of the bytes not yet read. */
  truncate(n: number): void {
    needInteger(n, 'truncate()');
    if (n < 0 || n > this.len()) throw new RangeError(`truncate(${n}) on a buffer of ${this.len()} bytes.`);
    this.#end = this.#start + n;
  }

  /** Makes room for `n` more bytes. */
  grow(n: number): void {
    needInteger(n, 'grow()');
    if (this.#end + n <= this.#bytes.length) return;
    const held = this.bytes();
    // Sliding only when half the memory comes free keeps the cost for each byte constant.
    if (held.length + n > this.#bytes.length / 2) {
      this.#bytes = new Uint8Array(Math.max(SMALLEST_CAPACITY, held.length + n, this.#bytes.length * 2));
    }
    this.#bytes.set(held);
    this.#start = 0;
    this.#end = held.length;
  }

  write(p: Uint8Array): Result {
    needBytes(p, 'write()');
    // `p` may be a view of our own memory, which making room can slide other bytes over.
    const source = this.#end + p.length > this.#bytes.length && p.buffer === this.#bytes.buffer ? cloneBytes(p) : p;
    this.grow(p.length);
    this.#bytes.set(source, this.#end);
    this.#end += p.length;
    return [p.length, null];
  }

  writeString(s: string): Result {
    needString(s, 'writeString()');
    return this.write(encode(s));
  }

  writeByte(byte: number): Err {
    needByte(byte, 'writeByte()');
    this.grow(1);
    this.#bytes[this.#end++] = byte;
    return null;
  }

  writeRune(rune: number): Result {
    needInteger(rune, 'writeRune()');
    return this.writeString(runeText(rune));
  }

  read(p: Uint8Array): Result {
    if (this.len() === 0) return [0, p.length === 0 ? null : EOF];
    const n = copyBytes(p, this.#bytes, this.#start, this.#end);
    this.#start += n;
    return [n, null];
  }

  readByte(): [byte: number, err: Err] {
    return this.len() === 0 ? [0, EOF] : [this.#bytes[this.#start++] as number, null];
  }

  readRune(): [rune: number, size: number, err: Err] {
    if (this.len() === 0) return [0, 0, EOF];
    const { rune, size } = decodeRune(this.#bytes, this.#start, this.#end);
    this.#start += size;
    return [rune, size, null];
  }

  readFrom(r: Reader): Awaitable<Result> {
    return run(this.#readFrom(r));
  }

  writeTo(w: Writer): Awaitable<Result> {
    if (this.len() === 0) return [0, null];
    return andThen(writeWhole(w, this.bytes()), (result) => {
      this.#start = Math.min(this.#end, this.#start + result[0]);
      return result;
    });
  }

  *#readFrom(r: Reader): Steps<Result> {
    for (let total = 0; ;) {
      this.grow(SMALLEST_READ);
      const [n, err] = yield* readSome(r, this.#bytes.subarray(this.#end));
      this.#end += n;
      total += n;
      if (err !== null) return [total, unlessEOF(err)];
    }
  }
}
