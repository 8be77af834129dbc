import { type Result, SeekCurrent, SeekEnd, SeekStart, type Whence } from './contracts.js';

/** The error for an offset that no byte can have, or `null`. */
export function offsetError(offset: number, call: string): Error | null {
  if (!Number.isSafeInteger(offset)) return new RangeError(`${call}: the offset ${offset} is not a whole number`);
  return offset < 0 ? new RangeError(`${call}: the offset ${offset} lies before the start`) : null;
}

/** Where a seek leads. `size` is left out where there is no end to count from. */
export function seekTarget(offset: number, whence: Whence, position: number, size?: number): Result {
  const base = whence === SeekStart ? 0 : whence === SeekCurrent ? position : whence === SeekEnd ? size : undefined;
  if (base === undefined) return [0, new RangeError(`seek: whence cannot be ${String(whence)}`)];
  const err = offsetError(typeof offset === 'number' ? base + offset : NaN, 'seek');
  return err === null ? [base + offset, null] : [0, err];
}
