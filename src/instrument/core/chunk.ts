import { isUint8Array } from '../../io/arguments.js';
import { builtin } from '../../report/builtins.js';
import { counted } from '../../report/counted.js';

const { isView } = ArrayBuffer;
const { isArrayBuffer } = builtin('node:util').types;

/** The memory of a chunk, which may be any value. */
export function bytesOf(chunk: unknown): Uint8Array | undefined {
  if (typeof chunk !== 'object' || chunk === null) return undefined;
  if (isUint8Array(chunk)) return chunk;
  // A detached buffer has no length, and a view on it cannot be made.
  if (isView(chunk))
    return chunk.buffer.byteLength > 0 ? new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength) : undefined;
  return isArrayBuffer(chunk) && chunk.byteLength > 0 ? new Uint8Array(chunk) : undefined;
}

/** The length of a buffer or string, as a library's queue counts it, or `undefined` for an object. */
export function lengthOf(chunk: unknown): number | undefined {
  if (typeof chunk === 'string' || isUint8Array(chunk)) return chunk.length;
  return isView(chunk) ? chunk.byteLength : undefined;
}

/** The bytes in a buffer or string, or `undefined` for an object. `encoding` is whatever followed the chunk in its call. */
export function sizeOf(chunk: unknown, encoding?: unknown): number | undefined {
  if (typeof chunk !== 'string') return lengthOf(chunk);
  return Buffer.byteLength(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : undefined);
}

/** Whether losing `chunk` would lose anything. */
export function isData(chunk: unknown, unit: 'byte' | 'item'): boolean {
  return chunk != null && (unit === 'item' || lengthOf(chunk) !== 0);
}

/** Words a chunk without showing it. */
export function describeChunk(chunk: unknown, encoding?: unknown): string {
  return describeSize(sizeOf(chunk, encoding));
}

export function describeSize(size: number | undefined): string {
  return size === undefined ? '1 item' : counted(size, 'byte');
}

export function sharesMemory(a: Uint8Array, b: Uint8Array): boolean {
  if (a === b) return true;
  return a.buffer === b.buffer && a.byteOffset < b.byteOffset + b.length && b.byteOffset < a.byteOffset + a.length;
}

/** A stream wraps a plain `Uint8Array` in a Buffer over the same memory, so identity is not enough. */
export function isSameChunk(given: Uint8Array, passed: unknown): boolean {
  if (given === passed) return true;
  return (
    isUint8Array(passed) &&
    given.length === passed.length &&
    given.byteOffset === passed.byteOffset &&
    given.buffer === passed.buffer
  );
}

/** The same for a web stream, where a bare `ArrayBuffer` is bytes too. */
export function webSizeOf(chunk: unknown): number | undefined {
  return sizeOf(chunk) ?? bytesOf(chunk)?.length;
}

/** Whether the shorter of the two is the start of the other. */
export function startAlike(first: Uint8Array, second: Uint8Array): boolean {
  const length = Math.min(first.length, second.length);
  return Buffer.compare(first.subarray(0, length), second.subarray(0, length)) === 0;
}
