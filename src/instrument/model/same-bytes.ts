const { compare } = Buffer;

/** Whether the shorter of the two is the start of the other. */
export function startAlike(first: Uint8Array, second: Uint8Array): boolean {
  const length = Math.min(first.length, second.length);
  return compare(first.subarray(0, length), second.subarray(0, length)) === 0;
}
