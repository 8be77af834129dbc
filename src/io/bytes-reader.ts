import { needBytes } from './arguments.js';
import { copyBytes, NO_BYTES } from './bytes.js';
import { writeWhole } from './calls.js';
import type { Awaitable, ByteScanner, Err, ReaderAt, ReadSeeker, Result, RuneScanner } from './contracts.js';
import { SeekStart, type Whence, type Writer, type WriterTo } from './contracts.js';
import { EOF, ErrInvalidUnreadByte, ErrInvalidUnreadRune } from './errors.js';
import { offsetError, seekTarget } from './position.js';
import { andThen } from './steps.js';
import { decodeRune, encode } from './utf8.js';

/** A seekable reader over bytes, which it does not copy, or over a string as UTF-8. It answers at once. */
export class BytesReader implements ReadSeeker, ReaderAt, WriterTo, ByteScanner, RuneScanner {
  #bytes: Uint8Array = NO_BYTES;
  #position = 0;
  /** The size of the character that the last call read, or 0. */
  #runeSize = 0;

  constructor(content: Uint8Array | string) {
    this.reset(content);
  }

  /** Starts again, on `content`. */
  reset(content: Uint8Array | string): void {
    if (typeof content !== 'string') needBytes(content, 'BytesReader');
    this.#bytes = typeof content === 'string' ? encode(content) : content;
    this.#moveTo(0);
  }

  /** The count of bytes not yet read. */
  len(): number {
    return Math.max(0, this.#bytes.length - this.#position);
  }

  /** The count of all bytes. */
  size(): number {
    return this.#bytes.length;
  }

  read(p: Uint8Array): Result {
    if (this.len() === 0) return [0, EOF];
    const n = copyBytes(p, this.#bytes, this.#position);
    this.#moveTo(this.#position + n);
    return [n, null];
  }

  readAt(p: Uint8Array, offset: number): Result {
    const err = offsetError(offset, 'readAt') ?? (offset >= this.#bytes.length ? EOF : null);
    if (err !== null) return [0, err];
    const n = copyBytes(p, this.#bytes, offset);
    return [n, n < p.length ? EOF : null];
  }

  readByte(): [byte: number, err: Err] {
    this.#runeSize = 0;
    return this.len() === 0 ? [0, EOF] : [this.#bytes[this.#position++] as number, null];
  }

  unreadByte(): Err {
    if (this.#position === 0) return ErrInvalidUnreadByte;
    this.#moveTo(this.#position - 1);
    return null;
  }

  readRune(): [rune: number, size: number, err: Err] {
    this.#runeSize = 0;
    if (this.len() === 0) return [0, 0, EOF];
    const { rune, size } = decodeRune(this.#bytes, this.#position, this.#bytes.length);
    this.#position += size;
    this.#runeSize = size;
    return [rune, size, null];
  }

  unreadRune(): Err {
    if (this.#runeSize === 0) return ErrInvalidUnreadRune;
    this.#moveTo(this.#position - this.#runeSize);
    return null;
  }

  seek(offset: number, whence: Whence = SeekStart): Result {
    const result = seekTarget(offset, whence, this.#position, this.#bytes.length);
    this.#moveTo(result[1] === null ? result[0] : this.#position);
    return result;
  }

  writeTo(w: Writer): Awaitable<Result> {
    this.#runeSize = 0;
    if (this.len() === 0) return [0, null];
    return andThen(writeWhole(w, this.#bytes.subarray(this.#position)), (result) => {
      this.#position += result[0];
      return result;
    });
  }

  #moveTo(position: number): void {
    this.#position = position;
    this.#runeSize = 0;
  }
}
