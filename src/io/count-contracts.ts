// The `count` dialect, which is Deno's shape: a method gives a bare count, and fails by throwing or rejecting.

import type { Awaitable, Whence } from './contracts.js';

/**
 * The implementer must give the count of bytes put at the start of `p`, or `null` at the end. It should give 0 only for
 * an empty `p`, and should not use `p` once the call has finished. The caller should not take a short count for the end.
 */
export interface CountReader {
  read(p: Uint8Array): Awaitable<number | null>;
}

/** A `CountReader` that answers at once. */
export interface CountReaderSync {
  readSync(p: Uint8Array): number | null;
}

/**
 * The implementer must give the count of bytes taken from the start of `p`, and must not change `p`. It should not use
 * `p` once the call has finished. It may take fewer bytes than it was given: the caller must then write the rest.
 */
export interface CountWriter {
  write(p: Uint8Array): Awaitable<number>;
}

/** A `CountWriter` that answers at once. */
export interface CountWriterSync {
  writeSync(p: Uint8Array): number;
}

/** The implementer must give the new position, counted from the start, and must fail for one before the start. */
export interface CountSeeker {
  seek(offset: number | bigint, whence: Whence): Awaitable<number>;
}

/** A `CountSeeker` that answers at once. */
export interface CountSeekerSync {
  seekSync(offset: number | bigint, whence: Whence): number;
}

/** Frees the resource. The caller should close once, and make no call afterwards. */
export interface CountCloser {
  close(): Awaitable<void>;
}
