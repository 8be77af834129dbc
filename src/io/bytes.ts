export const NO_BYTES = new Uint8Array(0);

/** Copies as much of `source`, from `start` to `end`, as fits into `target`, and gives the count. */
export function copyBytes(target: Uint8Array, source: Uint8Array, start = 0, end = source.length): number {
  const n = Math.min(target.length, end - start);
  target.set(source.subarray(start, start + n));
  return n;
}

/** A copy. `slice` would not do: on a `Buffer` it shares the memory. */
export function cloneBytes(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  return new Uint8Array(bytes);
}
