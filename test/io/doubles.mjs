import { setImmediate } from 'node:timers/promises';
import { EOF } from 'iosan/io';

export const boom = new Error('boom');
export const bytes = (string) => new TextEncoder().encode(string);
export const text = (view) => Buffer.from(view).toString();

/** What `promise` rejects with. It fails if `promise` resolves. */
export const rejection = (promise) =>
  promise.then(
    (value) => Promise.reject(new Error(`Resolved with ${String(value)}.`)),
    (error) => error,
  );

/** Whether `promise` is still open after some turns of the event loop. */
export async function staysPending(promise) {
  let pending = true;
  const settle = () => (pending = false);
  Promise.resolve(promise).then(settle, settle);
  for (let turn = 0; turn < 5; turn++) await setImmediate();
  return pending;
}

/** A reader with no other method that gives each of `parts`, a string or `[string, err]`, and then `EOF`. */
export function partsReader(...parts) {
  return {
    reads: 0,
    closes: 0,
    read(p) {
      this.reads++;
      if (parts.length === 0) return [0, EOF];
      const [part, err = null] = [parts.shift()].flat();
      p.set(bytes(part));
      return [bytes(part).length, err];
    },
    close() {
      this.closes++;
      return null;
    },
  };
}

/** A writer with no other method that keeps each write as text, and answers with `answer(length)`. */
export function recorder(answer = (length) => [length, null]) {
  return {
    writes: [],
    closes: 0,
    write(p) {
      const result = answer(p.length);
      this.writes.push(text(p.subarray(0, result[0])));
      return result;
    },
    close() {
      this.closes++;
      return null;
    },
  };
}

/** The `read` and `write` of `target`, a turn of the event loop later. */
export const slow = (target) => ({
  read: (p) => setImmediate().then(() => target.read(p)),
  write: (p) => setImmediate().then(() => target.write(p)),
});

export const pattern = (length) => Uint8Array.from({ length }, (_, index) => (index * 7 + (index >> 8)) % 251);
export const same = (first, second) => Buffer.compare(first, second) === 0;
