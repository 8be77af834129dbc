import { offers } from './arguments.js';
import type { ReadCloser, Reader, WriteCloser, Writer, WriterTo } from './contracts.js';

const closesNothing = { close: (): null => null, [Symbol.asyncDispose]: (): Promise<void> => Promise.resolve() };

/** `r` with a `close` that does nothing. It offers `writeTo` if `r` does. */
export function nopCloser(r: Reader): ReadCloser & AsyncDisposable {
  return {
    read: (p) => r.read(p),
    ...(offers<WriterTo>(r, 'writeTo') && { writeTo: (w: Writer) => r.writeTo(w) }),
    ...closesNothing,
  };
}

/** `w` with a `close` that does nothing. */
export function writeNopCloser(w: Writer): WriteCloser & AsyncDisposable {
  return { write: (p) => w.write(p), ...closesNothing };
}
