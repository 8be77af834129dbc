import type { Duplex } from 'node:stream';
import type { ReadableWritablePair } from 'node:stream/web';
import { isUint8Array } from '../../../io/arguments.js';
import { setImmediate } from '../../../report/builtins.js';
import { nextTurn } from '../real-time.js';
import type { Output } from './output.js';

/** Feeds one transform and reads it, slowly. */
export interface Driver {
  /** Resolves at the end of the output, and rejects if the transform fails. */
  run(pieces: readonly (Buffer | string)[], output: Output, progress: () => void): Promise<void>;
  /** Lets go of a transform that failed or hung. */
  abandon(): void;
}

const FIRST_PAUSES = 16;
const PAUSE_EVERY = 16;

/** Keeps a chunk as it was when it came. Says whether the consumer should now let the event loop turn. */
function take({ items }: Output, chunk: unknown): boolean {
  const count = items.push(isUint8Array(chunk) ? Buffer.from(chunk) : chunk);
  return count <= FIRST_PAUSES || count % PAUSE_EVERY === 0;
}

function ignore(): void {}

function nodeDriver(stream: Duplex): Driver {
  async function feed(pieces: readonly (Buffer | string)[], progress: () => void): Promise<void> {
    for (const piece of pieces) {
      if (stream.destroyed) return;
      // oxlint-disable-next-line typescript/no-unnecessary-boolean-literal-compare -- old streams give undefined
      if (stream.write(piece) === false) await new Promise((resolve) => stream.once('drain', resolve));
      progress();
      // Without a pause, `_writev` would get the pieces together.
      await nextTurn();
    }
    if (!stream.destroyed) stream.end();
  }

  return {
    run: (pieces, output, progress) =>
      new Promise((resolve, reject) => {
        const old = stream as { _readableState?: { objectMode?: boolean }; objectMode?: boolean };
        output.objectMode = stream.readableObjectMode ?? old._readableState?.objectMode ?? old.objectMode;
        stream.on('error', reject).on('end', resolve);
        stream.on('close', () => void nextTurn().then(() => reject(new Error('It closed before its end.'))));
        stream.on('data', (chunk) => {
          progress();
          if (!take(output, chunk) || typeof stream.pause !== 'function') return;
          stream.pause();
          setImmediate(() => stream.resume());
        });
        feed(pieces, progress).catch(reject);
      }),
    abandon: () => void stream.destroy?.(),
  };
}

function webDriver({ readable, writable }: ReadableWritablePair<unknown, unknown>): Driver {
  const reader = readable.getReader();
  const writer = writable.getWriter();

  async function feed(pieces: readonly (Buffer | string)[], progress: () => void): Promise<void> {
    for (const piece of pieces) {
      await writer.write(typeof piece === 'string' ? piece : new Uint8Array(piece.buffer));
      progress();
    }
    await writer.close();
  }

  async function read(output: Output, progress: () => void): Promise<void> {
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      progress();
      if (take(output, next.value)) await nextTurn();
    }
  }

  return {
    run: (pieces, output, progress) =>
      new Promise((resolve, reject) => {
        read(output, progress).then(resolve, reject);
        // After `terminate()` the writes fail, while the output ends well.
        feed(pieces, progress).catch((error: unknown) => {
          if (!/terminated/.test(String(error))) void nextTurn().then(() => reject(error));
        });
      }),
    abandon() {
      reader.cancel().catch(ignore);
      writer.abort().catch(ignore);
    },
  };
}

type Generate = (source: AsyncIterable<unknown>, options: { signal: AbortSignal }) => AsyncIterable<unknown>;

function generatorDriver(generate: Generate): Driver {
  const controller = new AbortController();

  async function* feed(pieces: readonly (Buffer | string)[], progress: () => void): AsyncGenerator<Buffer | string> {
    for (const piece of pieces) {
      yield piece;
      progress();
      await nextTurn();
    }
  }

  return {
    async run(pieces, output, progress) {
      for await (const chunk of generate(feed(pieces, progress), { signal: controller.signal })) {
        if (controller.signal.aborted) return;
        progress();
        if (take(output, chunk)) await nextTurn();
      }
    },
    abandon: () => controller.abort(),
  };
}

function hasMethods(value: unknown, ...names: string[]): boolean {
  return Object(value) === value && names.every((name) => typeof Reflect.get(value as object, name) === 'function');
}

export function driverFor(transform: unknown): Driver {
  if (typeof transform === 'function') return generatorDriver(transform as Generate);
  if (hasMethods(transform, 'write', 'end', 'on', 'pipe')) return nodeDriver(transform as Duplex);
  const pair = Object(transform) as ReadableWritablePair<unknown, unknown>;
  if (hasMethods(pair.readable, 'getReader') && hasMethods(pair.writable, 'getWriter')) return webDriver(pair);
  const got =
    transform === null || transform === undefined ? String(transform) : `something else (${typeof transform})`;
  throw new TypeError(
    `iosan: testTransform() needs make() to return a Node Transform or Duplex, a web TransformStream, or an async generator function. It returned ${got}.`,
  );
}
