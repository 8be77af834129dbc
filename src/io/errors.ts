const REGISTRY = Symbol.for('iosan.io.errors');
const EOF_BRAND = Symbol.for('iosan.io.EOF');

// Errors compare by identity, so every copy of iosan in a realm has to hand out the same objects.
const registry = (Reflect.get(globalThis, REGISTRY) as Map<string, Error> | undefined) ?? new Map<string, Error>();
Reflect.defineProperty(globalThis, REGISTRY, { value: registry, configurable: true });

/** The realm's one error for `code`. It has no frames: where it was made says nothing about where it came up. */
export function sharedError(code: string, message: string): Error {
  let error = registry.get(code);
  if (error === undefined) {
    error = Object.assign(new Error(message), { code });
    error.stack = `Error: ${message}`;
    registry.set(code, error);
  }
  return error;
}

/** The clean end of the input. A reader gives this very object, never a wrapper around it. */
export const EOF: Error = sharedError('EOF', 'EOF');
// The brand points at its owner, so that neither a copy of EOF nor an object that inherits from it passes.
Reflect.defineProperty(EOF, EOF_BRAND, { value: EOF });

/** Whether `value` is `EOF` itself, from any copy of iosan and any realm, such as Jest's sandbox. */
export function isEOF(value: unknown): boolean {
  return value === EOF || (typeof value === 'object' && value !== null && Reflect.get(value, EOF_BRAND) === value);
}

/** The input ended in the middle of something that has a known size. */
export const ErrUnexpectedEOF: Error = sharedError('ErrUnexpectedEOF', 'unexpected EOF');

/** A writer took fewer bytes than it was given, and gave no reason. */
export const ErrShortWrite: Error = sharedError('ErrShortWrite', 'short write');

/** The buffer is too small for the bytes that were asked for. */
export const ErrShortBuffer: Error = sharedError('ErrShortBuffer', 'short buffer');

/** A reader gave neither bytes nor an error, many times in a row. */
export const ErrNoProgress: Error = sharedError('ErrNoProgress', 'multiple Read calls return no data or error');

/** A read or write on a pipe that was closed. */
export const ErrClosedPipe: Error = sharedError('ErrClosedPipe', 'io: read/write on closed pipe');

/** A call on a file or adapter that was closed. */
export const ErrClosed: Error = sharedError('ErrClosed', 'io: already closed');

/** A reader gave a count that is negative, larger than the buffer, or not a whole number. */
export const ErrBadReadCount: Error = sharedError('ErrBadReadCount', 'reader returned an impossible count');

/** A writer gave a count that is negative, larger than the buffer, or not a whole number. */
export const ErrInvalidWrite: Error = sharedError('ErrInvalidWrite', 'invalid write result');

/** `unreadByte` came when there was no byte to give back. */
export const ErrInvalidUnreadByte: Error = sharedError('ErrInvalidUnreadByte', 'bufio: invalid use of UnreadByte');

/** `unreadRune` came after something other than a successful `readRune`. */
export const ErrInvalidUnreadRune: Error = sharedError('ErrInvalidUnreadRune', 'bufio: invalid use of UnreadRune');
