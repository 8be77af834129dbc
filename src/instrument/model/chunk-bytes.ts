import { builtin } from '../../report/builtins.js';

const { isArrayBuffer, isUint8Array } = builtin('node:util').types;

/** The memory of a web stream's chunk, which may be any value. */
export function bytesOf(chunk: unknown): Uint8Array | undefined {
  if (typeof chunk !== 'object' || chunk === null) return undefined;
  if (isUint8Array(chunk)) return chunk;
  // A detached buffer has no length, and a view on it cannot be made.
  if (ArrayBuffer.isView(chunk))
    return chunk.buffer.byteLength > 0 ? new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength) : undefined;
  return isArrayBuffer(chunk) && chunk.byteLength > 0 ? new Uint8Array(chunk) : undefined;
}

/** In bytes, or characters for a string. */
export function sizeOf(chunk: unknown): number | undefined {
  return typeof chunk === 'string' ? chunk.length : bytesOf(chunk)?.length;
}
