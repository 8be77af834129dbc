import { isUint8Array } from '../../io/arguments.js';
import { counted } from '../../report/counted.js';

const { isView } = ArrayBuffer;

/** The length of a buffer or string, or `undefined` for an object. */
export function sizeOf(chunk: unknown): number | undefined {
  if (typeof chunk === 'string' || isUint8Array(chunk)) return chunk.length;
  return isView(chunk) ? chunk.byteLength : undefined;
}

/** Whether losing `chunk` would lose anything. */
export function isData(chunk: unknown, unit: 'byte' | 'item'): boolean {
  return chunk != null && (unit === 'item' || sizeOf(chunk) !== 0);
}

/** Words a chunk without showing it. */
export function describeChunk(chunk: unknown): string {
  const size = typeof chunk === 'string' ? Buffer.byteLength(chunk) : sizeOf(chunk);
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
