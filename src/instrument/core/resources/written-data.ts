import { isBytes } from '../../../io/arguments.js';

const { from } = Buffer;

/** A view of the same memory that has none of the program's methods. */
export function plainView(bytes: Uint8Array): Uint8Array {
  // A buffer that was transferred can have no new view.
  return bytes.length === 0 ? new Uint8Array(0) : new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The bytes that a call with these arguments would write: `(bytes)`, `(text)` or `(bytes, offset, length?)`. */
export function dataOf(args: readonly unknown[]): Uint8Array | undefined {
  const [first, offset, length] = args;
  if (typeof first === 'string') return Reflect.apply(from, Buffer, [first]) as Uint8Array;
  if (!isBytes(first)) return undefined;
  const data = plainView(first);
  return typeof offset === 'number'
    ? data.subarray(offset, typeof length === 'number' ? offset + length : undefined)
    : data;
}
