import type { Reader, Writer } from '../contracts.js';
import { type AdaptedReader, chunkBytes, ChunkReader } from './chunk-reader.js';
import { type AdaptedWriter, ChunkWriter } from './chunk-writer.js';
import { ReaderOutlet, WriterOutlet } from './outlet.js';

/** `Uint8Array<ArrayBuffer>`, which the DOM's types ask for, spelt so that TypeScript before 5.7 can read it too. */
type OwnBytes = ReturnType<Uint8Array['slice']>;

/** What the DOM's `ReadableStream` and the one of `node:stream/web` have in common. Their types do not fit each other. */
interface WebReadable {
  getReader(): {
    read(): Promise<{ done: false; value: Uint8Array | string } | { done: true; value?: unknown }>;
    cancel(reason?: unknown): Promise<void>;
    releaseLock(): void;
  };
}

/** A reader of a web stream, which it keeps locked until the end, an error or `close`. `close` cancels the stream. */
export function fromWebReadable(stream: WebReadable): AdaptedReader {
  const reader = stream.getReader();
  let locked = true;
  const release = (): void => {
    if (locked) reader.releaseLock();
    locked = false;
  };
  return new ChunkReader({
    async next() {
      try {
        const result = await reader.read();
        if (result.done) release();
        return result;
      } catch (error) {
        release();
        throw error;
      }
    },
    cancel: () => (locked ? reader.cancel().finally(release) : undefined),
  });
}

/** A writer to a web stream, which it keeps locked until `close`. A write waits until the sink has taken it. */
export function fromWebWritable(stream: WritableStream<OwnBytes>): AdaptedWriter {
  const writer = stream.getWriter();
  const release = (): void => writer.releaseLock();
  return new ChunkWriter({
    write: (chunk) => writer.write(chunk as OwnBytes),
    // Closing a stream that has failed rejects with a TypeError, while `closed` has the cause.
    end: () =>
      writer
        .close()
        .catch(() => writer.closed)
        .finally(release),
    abort: (reason) => writer.abort(reason).finally(release),
  });
}

/** A web byte stream of `r`, which reads only on demand. It closes `r` when it ends, fails or is cancelled. */
export function toWebReadable(r: Reader): ReadableStream<OwnBytes> {
  const outlet = new ReaderOutlet(r);
  let cancelled = false;
  return new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      const chunk = await outlet.next().catch((error) => (cancelled ? null : outlet.fail(error)));
      if (chunk === null) await outlet.close();
      if (cancelled) return;
      if (chunk !== null) return controller.enqueue(chunk);
      controller.close();
      (controller.byobRequest as { respond(n: number): void } | null | undefined)?.respond(0);
    },
    cancel(reason) {
      cancelled = true;
      return outlet.close(reason);
    },
  }) as ReadableStream<OwnBytes>;
}

/** A web stream into `w`. Closing it flushes `w`, if `w` has `flush`, and closes it. An abort or error closes `w` too. */
export function toWebWritable(w: Writer): WritableStream<Uint8Array | string> {
  const outlet = new WriterOutlet(w);
  return new WritableStream({
    async write(chunk) {
      try {
        await outlet.write(chunkBytes(chunk));
      } catch (error) {
        // After a failed write the platform calls neither `close` nor `abort`.
        await outlet.fail(error);
      }
    },
    close: () => outlet.end(),
    abort: (reason) => outlet.abort(reason),
  });
}
