// The data that `writeFile` and `appendFile` take.

const { isView } = ArrayBuffer;
const { alloc, from, isEncoding } = Buffer;

export function optionOf(options: unknown, name: string): unknown {
  return typeof options === 'object' ? (options as Record<string, unknown> | null)?.[name] : undefined;
}

export function encodingOf(options: unknown): unknown {
  return typeof options === 'string' ? options : optionOf(options, 'encoding');
}

/** Only the functions of `fs/promises` and of a FileHandle take one. */
export function isIterable(data: unknown): data is AsyncIterable<unknown> {
  if (typeof data !== 'object' || data === null || isView(data)) return false;
  return Symbol.iterator in data || Symbol.asyncIterator in data;
}

/** Gives `undefined` for an iterable, and for what is no data. */
export function bytesOfContent(data: unknown, encoding: unknown): Buffer | undefined {
  if (typeof data === 'string')
    return from(data, typeof encoding === 'string' && isEncoding(encoding) ? encoding : 'utf8');
  if (!isView(data)) return undefined;
  return data.byteLength === 0 ? alloc(0) : from(data.buffer, data.byteOffset, data.byteLength);
}
