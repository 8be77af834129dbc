import { builtin } from '../../report/builtins.js';

/** @throws TypeError unless `value` is bytes or a string, which counts as UTF-8. */
export function toBytes(value: unknown, what: string): Uint8Array {
  if (typeof value === 'string') return new Uint8Array(Buffer.from(value));
  if (builtin('node:util').types.isUint8Array(value)) return new Uint8Array(value);
  throw new TypeError(
    `iosan: ${what} must be a Uint8Array or a string, not ${value === null ? 'null' : typeof value}.`,
  );
}

/** Words how `actual` differs from `due`, if it does, with none of their bytes. `start` is the offset of both. */
export function difference(actual: Uint8Array, due: Uint8Array, start = 0): string | undefined {
  const shared = Math.min(actual.length, due.length);
  const alike = Buffer.compare(actual.subarray(0, shared), due.subarray(0, shared)) === 0;
  const lengths = actual.length === due.length ? undefined : `${actual.length} bytes where ${due.length} were due`;
  if (alike) return lengths;
  const wrong = `a wrong byte at offset ${start + actual.findIndex((byte, index) => byte !== due[index])}`;
  return lengths === undefined ? wrong : `${wrong}, and ${lengths}`;
}

/** Bytes of every value, with no short period, so that a piece that is dropped, repeated or moved shows. */
export function testPattern(length: number, salt: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let index = 0, state = salt + 1; index < length; index++) {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) | 0;
    bytes[index] = state >>> 24;
  }
  return bytes;
}
