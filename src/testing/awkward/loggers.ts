import type { Awaitable, Reader, Result, Writer } from '../../io/contracts.js';
import { andThen } from '../../io/steps.js';
import { decode } from '../../io/utf8.js';

export type Log = (line: string) => void;

const HEX_DIGITS = '0123456789abcdef';

const toStderr: Log = (line) => console.error(line);

function hexOf(bytes: Uint8Array): string {
  const digits = new Uint8Array(bytes.length * 2);
  bytes.forEach((byte, index) => {
    digits[index * 2] = HEX_DIGITS.charCodeAt(byte >> 4);
    digits[index * 2 + 1] = HEX_DIGITS.charCodeAt(byte & 0xf);
  });
  return decode(digits);
}

function logged(call: Awaitable<Result>, p: Uint8Array, prefix: string, log: Log): Awaitable<Result> {
  return andThen(call, (result) => {
    const [n, err] = result;
    const hex = hexOf(p.subarray(0, Math.max(0, n)));
    log(`${prefix} ${hex}${err == null ? '' : `: ${err.message}`}`);
    return result;
  });
}

/** Reads from `r`, and logs a line for each read: the prefix, the bytes in hexadecimal, and any error. */
export class ReadLogger implements Reader {
  readonly read: (p: Uint8Array) => Awaitable<Result>;

  /** `log` is `console.error` unless given. */
  constructor(prefix: string, r: Reader, log: Log = toStderr) {
    this.read = (p) => logged(r.read(p), p, prefix, log);
  }
}

/** Writes to `w`, and logs a line for each write: the prefix, the bytes taken in hexadecimal, and any error. */
export class WriteLogger implements Writer {
  readonly write: (p: Uint8Array) => Awaitable<Result>;

  /** `log` is `console.error` unless given. */
  constructor(prefix: string, w: Writer, log: Log = toStderr) {
    this.write = (p) => logged(w.write(p), p, prefix, log);
  }
}
