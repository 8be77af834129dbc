const { isView } = ArrayBuffer;
const typeName = Reflect.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Uint8Array.prototype) as object,
  Symbol.toStringTag,
)?.get as (this: unknown) => string | undefined;

/** Also true for a `Uint8Array` of another realm. */
export function isBytes(chunk: unknown): chunk is Uint8Array {
  return isView(chunk) && typeName.call(chunk) === 'Uint8Array';
}

/** The length of a buffer or string, or `undefined` for an object. */
export function sizeOf(chunk: unknown): number | undefined {
  if (typeof chunk === 'string' || isBytes(chunk)) return chunk.length;
  return isView(chunk) ? chunk.byteLength : undefined;
}

/** Words a chunk without showing it. */
export function describeChunk(chunk: unknown): string {
  const size = typeof chunk === 'string' ? Buffer.byteLength(chunk) : sizeOf(chunk);
  return size === undefined ? '1 item' : amount(size, false);
}

export function amount(count: number, items: boolean): string {
  return `${count} ${items ? 'item' : 'byte'}${count === 1 ? '' : 's'}`;
}

export function sharesMemory(a: Uint8Array, b: Uint8Array): boolean {
  if (a === b) return true;
  return a.buffer === b.buffer && a.byteOffset < b.byteOffset + b.length && b.byteOffset < a.byteOffset + a.length;
}

/** A stream wraps a plain `Uint8Array` in a Buffer over the same memory, so identity is not enough. */
export function isSameChunk(given: Uint8Array, passed: unknown): boolean {
  if (given === passed) return true;
  return (
    isBytes(passed) &&
    given.length === passed.length &&
    given.byteOffset === passed.byteOffset &&
    given.buffer === passed.buffer
  );
}
