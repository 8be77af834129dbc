// A wrong argument is a bug in the program, not an I/O failure, so it throws.

export function describe(value: unknown): string {
  if (value === null || value === undefined || typeof value === 'number') return String(value);
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** Holds for a `Buffer`, and for bytes from another realm. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array).BYTES_PER_ELEMENT === 1;
}

const typeName = Reflect.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Uint8Array.prototype) as object,
  Symbol.toStringTag,
)?.get as (this: unknown) => string | undefined;

/** As `isBytes`, but not for the other arrays of one-byte elements, which a stream treats as items or converts. */
export function isUint8Array(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && typeName.call(value) === 'Uint8Array';
}

export function needBytes(value: unknown, call: string): void {
  if (!isBytes(value)) throw new TypeError(`${call} needs a Uint8Array, not ${describe(value)}.`);
}

export function needString(value: unknown, call: string): void {
  if (typeof value !== 'string') throw new TypeError(`${call} needs a string, not ${describe(value)}.`);
}

export function needByte(value: number, call: string): void {
  if (typeof value === 'number' && (value & 0xff) === value) return;
  throw new TypeError(`${call} needs a byte, which is a number from 0 to 255, not ${describe(value)}.`);
}

export function needInteger(value: number, call: string): void {
  if (!Number.isInteger(value)) throw new TypeError(`${call} needs a whole number, not ${describe(value)}.`);
}

/** A whole number, or `Infinity` for no limit. */
export function needLimit(value: number, call: string): void {
  if (value !== Infinity) needInteger(value, call);
}

/** Whether `target` has the optional method `name`. */
export function offers<T extends object>(target: object, name: keyof T): target is T {
  return typeof (target as Partial<T>)[name] === 'function';
}
