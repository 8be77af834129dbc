// Two clauses hold for every interface here. A method reports failure in its result; it should not throw or reject.
// A caller should let one call finish before it starts the next, unless the interface or the implementation allows more.

/** A result that comes at once or as a promise. `await` takes both. */
export type Awaitable<T> = T | PromiseLike<T>;

/** What went wrong, or `null` for nothing. */
export type Err = Error | null;

/** A count of bytes and an error. Both can be set: `n` bytes were moved, and then the error came. */
export type Result = [n: number, err: Err];

/**
 * A source of bytes.
 *
 * The implementer
 * - must put the bytes at the start of `p` and give their count, a whole number from 0 to `p.length`;
 * - must signal the end with `EOF` itself, never with an error that wraps it, and should go on giving `[0, EOF]`;
 * - must not use `p` once the call has finished;
 * - should not give `[0, null]` unless `p` is empty;
 * - may give fewer bytes than fit, use all of `p` as scratch space, and give bytes together with an error or `EOF`.
 *
 * The caller
 * - should use the `n` bytes before it looks at the error;
 * - should take neither a short count nor `[0, null]` for the end;
 * - must leave `p` alone until the call has finished.
 */
export interface Reader {
  read(p: Uint8Array): Awaitable<Result>;
}

/**
 * A destination for bytes.
 *
 * The implementer
 * - must give the count of bytes taken from the start of `p`, a whole number from 0 to `p.length`;
 * - must give an error with any count below `p.length`;
 * - must not change `p`, even for a moment, and must not use it once the call has finished.
 *
 * The caller must leave `p` alone until the call has finished.
 */
export interface Writer {
  write(p: Uint8Array): Awaitable<Result>;
}

/**
 * Something that holds a resource.
 *
 * The caller should close it once, make no call afterwards, and look at the error: a writer may only now learn that
 * its bytes were lost. The implementer may define what a second `close` does.
 */
export interface Closer {
  close(): Awaitable<Err>;
}

/** `seek` counts from the first byte. */
export const SeekStart = 0;
/** `seek` counts from the present position. */
export const SeekCurrent = 1;
/** `seek` counts from just past the last byte. */
export const SeekEnd = 2;

export type Whence = typeof SeekStart | typeof SeekCurrent | typeof SeekEnd;

/**
 * Moves the position of the next `read` or `write` to `offset`, which may be negative, counted from `whence`.
 *
 * The implementer
 * - must give the new position, counted from the start;
 * - must give an error for a position before the start;
 * - may accept or refuse a position past the end.
 */
export interface Seeker {
  seek(offset: number, whence: Whence): Awaitable<[position: number, err: Err]>;
}

/**
 * Reads the bytes that lie at `offset`.
 *
 * The implementer owes what a `Reader` owes, and
 * - must fill `p` or give an error, so it waits where `read` would give a short count;
 * - should neither use nor move the position of `seek`;
 * - may give `EOF` or `null` with a full count that ends at the last byte.
 *
 * The caller may have several calls under way at once.
 */
export interface ReaderAt {
  readAt(p: Uint8Array, offset: number): Awaitable<Result>;
}

/**
 * Writes bytes at `offset`.
 *
 * The implementer owes what a `Writer` owes, and should neither use nor move the position of `seek`. The caller may
 * have several calls under way at once, if their ranges do not overlap.
 */
export interface WriterAt {
  writeAt(p: Uint8Array, offset: number): Awaitable<Result>;
}

/**
 * A destination that drains a reader by itself. `copy` uses it where it is offered.
 *
 * The implementer must read until `EOF` or an error, and give the count of bytes read with that error. `EOF` is
 * success: it must come back as `null`.
 */
export interface ReaderFrom {
  readFrom(r: Reader): Awaitable<Result>;
}

/**
 * A source that empties itself into a writer. `copy` prefers it to all else.
 *
 * The implementer must write until nothing is left or an error comes, and give the count of bytes written with that
 * error.
 */
export interface WriterTo {
  writeTo(w: Writer): Awaitable<Result>;
}

/**
 * Reads one byte, a number from 0 to 255.
 *
 * The implementer must consume nothing when it gives an error. The caller must ignore the byte that comes with one.
 */
export interface ByteReader {
  readByte(): Awaitable<[byte: number, err: Err]>;
}

/**
 * After `unreadByte`, the implementer must give the last byte again. It may refuse unless the call before was a
 * successful `readByte`.
 */
export interface ByteScanner extends ByteReader {
  unreadByte(): Awaitable<Err>;
}

/** Writes one byte, a number from 0 to 255. The implementer must take the byte or give an error. */
export interface ByteWriter {
  writeByte(byte: number): Awaitable<Err>;
}

/**
 * Reads one UTF-8 character.
 *
 * The implementer must give its code point and its size, from 1 to 4 bytes, or an error if there is no character. It
 * may give U+FFFD with size 1, and no error, for a byte that is not valid UTF-8.
 */
export interface RuneReader {
  readRune(): Awaitable<[rune: number, size: number, err: Err]>;
}

/**
 * After `unreadRune`, the implementer must give the last character again. It may refuse unless the call before was a
 * successful `readRune`.
 */
export interface RuneScanner extends RuneReader {
  unreadRune(): Awaitable<Err>;
}

/** Writes a string as UTF-8. The implementer owes what a `Writer` owes. The count is in bytes, not `s.length`. */
export interface StringWriter {
  writeString(s: string): Awaitable<Result>;
}

// A composition owes the contract of each of its parts.

export interface ReadWriter extends Reader, Writer {}
export interface ReadCloser extends Reader, Closer {}
export interface WriteCloser extends Writer, Closer {}
export interface ReadWriteCloser extends Reader, Writer, Closer {}
export interface ReadSeeker extends Reader, Seeker {}
export interface ReadSeekCloser extends Reader, Seeker, Closer {}
export interface WriteSeeker extends Writer, Seeker {}
export interface ReadWriteSeeker extends Reader, Writer, Seeker {}
