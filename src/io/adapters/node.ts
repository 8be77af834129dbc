import type { Readable, Writable } from 'node:stream';
import { offers } from '../arguments.js';
import { toError } from '../calls.js';
import type { Err, Reader, Writer } from '../contracts.js';
import { ErrClosed } from '../errors.js';
import { type AdaptedReader, ChunkReader } from './chunk-reader.js';
import { type AdaptedWriter, ChunkWriter } from './chunk-writer.js';
import { ReaderOutlet, WriterOutlet } from './outlet.js';

// Asked for at the point of use, so that the rest of iosan/io loads where there is no Node.
const streams = (): typeof import('node:stream') => process.getBuiltinModule('node:stream');

function destroy(stream: object, reason?: Error): void {
  if (offers<Pick<Readable, 'destroy'>>(stream, 'destroy')) stream.destroy(reason);
}

/** A reader of a Node stream. The stream's error, or its closing early, is the read's error. `close` destroys it. */
export function fromNodeReadable(stream: NodeJS.ReadableStream): AdaptedReader {
  let outcome: Err | undefined;
  let wake: (() => void) | undefined;
  // Not the stream's own iterator: that hears of errors only from the first read on, and destroys a half-open duplex.
  streams().finished(stream, { writable: false }, (error) => {
    outcome = error ?? null;
    wake?.();
  });
  let listening = false;
  return new ChunkReader({
    async next() {
      if (!listening) stream.on('readable', () => wake?.());
      listening = true;
      for (;;) {
        const chunk: unknown = stream.read();
        const encoding = (stream as Readable).readableEncoding;
        if (chunk !== null)
          return { value: typeof chunk === 'string' && encoding ? Buffer.from(chunk, encoding) : chunk };
        if (outcome === null) return { done: true };
        if (outcome !== undefined) throw outcome;
        await new Promise<void>((resolve) => (wake = resolve));
      }
    },
    cancel: () => destroy(stream),
  });
}

/** A writer to a Node stream. A write waits for its callback. `close` ends the stream and waits until it has finished. */
export function fromNodeWritable(stream: NodeJS.WritableStream): AdaptedWriter {
  let outcome: Err | undefined;
  // A destroyed stream need not call back, so its end settles every write that still waits.
  const waiting = new Set<(err: Error) => void>();
  const finished = new Promise<void>((resolve) => {
    streams().finished(stream, { readable: false }, (error) => {
      outcome = error ?? null;
      for (const reject of waiting) reject(outcome ?? ErrClosed);
      waiting.clear();
      resolve();
    });
  });
  const takesWrites = (): boolean => outcome === undefined && stream.writable !== false;
  return new ChunkWriter({
    async write(chunk) {
      if (!takesWrites()) {
        if ((stream as Writable).destroyed) await finished;
        throw outcome ?? (stream as Writable).errored ?? ErrClosed;
      }
      await new Promise<void>((resolve, reject) => {
        waiting.add(reject);
        stream.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length), (error) => {
          waiting.delete(reject);
          if (error) reject(error);
          else resolve();
        });
      });
    },
    async end() {
      if (takesWrites()) stream.end();
      await finished;
      if (outcome) throw outcome;
    },
    abort: (reason) => destroy(stream, reason),
  });
}

function callBack(work: Promise<void>, callback: (error: Err) => void, earlier: Err = null): void {
  // Outside the promise, so that what a listener throws is an uncaught exception, as with any other stream.
  work.then(
    () => process.nextTick(callback, earlier),
    (error) => process.nextTick(callback, earlier ?? toError(error)),
  );
}

/** A Node stream of `r`'s bytes. It closes `r` when it ends, fails or is destroyed. */
export function toNodeReadable(r: Reader): Readable {
  const outlet = new ReaderOutlet(r);
  const deliver = (chunk: Uint8Array | null): void => {
    if (!stream.destroyed) stream.push(chunk && Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
  };
  const stream = new (streams().Readable)({
    // A stream that fails drops what it has queued, so it reads only when nothing is.
    highWaterMark: 0,
    read() {
      outlet.next().then(
        (chunk) => process.nextTick(deliver, chunk),
        (error) => stream.destroy(toError(error)),
      );
    },
    destroy: (error, callback) => callBack(outlet.close(error), callback, error),
  });
  return stream;
}

/** A Node stream into `w`. Its end flushes `w`, if `w` has `flush`, and closes it. Destroying it closes `w` too. */
export function toNodeWritable(w: Writer): Writable {
  const outlet = new WriterOutlet(w);
  return new (streams().Writable)({
    write: (chunk: Buffer, _encoding, callback) => callBack(outlet.write(chunk), callback),
    final: (callback) => callBack(outlet.end(), callback),
    destroy: (error, callback) => callBack(outlet.abort(error), callback, error),
  });
}
