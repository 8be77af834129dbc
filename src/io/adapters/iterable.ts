import { describe, isBytes } from '../arguments.js';
import { toError } from '../calls.js';
import type { Reader } from '../contracts.js';
import { type AdaptedReader, ChunkReader } from './chunk-reader.js';
import { ReaderOutlet } from './outlet.js';

type Chunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

function iteratorOf(chunks: Chunks): AsyncIterator<unknown> | Iterator<unknown> {
  const source = Object(chunks) as Chunks;
  if (Symbol.asyncIterator in source) return source[Symbol.asyncIterator]();
  if (isBytes(chunks) || typeof chunks === 'string') return [chunks].values();
  if (Symbol.iterator in source) return source[Symbol.iterator]();
  throw new TypeError(`fromAsyncIterable() needs an iterable of chunks, not ${describe(chunks)}.`);
}

/** A reader of the chunks of an async or sync iterable. Strings count as UTF-8. `close` ends the iteration. */
export function fromAsyncIterable(chunks: Chunks): AdaptedReader {
  const iterator = iteratorOf(chunks);
  return new ChunkReader({
    next: async () => iterator.next(),
    cancel(waiting) {
      const returning = Promise.resolve(iterator.return?.());
      // A generator returns only after it has answered, which may be never.
      return waiting ? void returning.catch(toError) : returning;
    },
  });
}

/** The chunks of `r`, which the consumer may keep. It throws `r`'s error, and closes `r` however the loop ends. */
export function toAsyncIterable(r: Reader): AsyncIterableIterator<Uint8Array> {
  const outlet = new ReaderOutlet(r);
  const chunks = (async function* () {
    for (let chunk; (chunk = await outlet.next().catch((error) => outlet.fail(error))) !== null;) yield chunk;
    await outlet.close();
  })();
  return {
    next: () => chunks.next(),
    // A `finally` in the generator would run neither before the first chunk nor while a read is waiting.
    async return() {
      const [result] = await Promise.all([chunks.return(), outlet.close()]);
      return result;
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
