import type { FileHandle } from 'node:fs/promises';
import { needBytes, needString } from './arguments.js';
import { toError } from './calls.js';
import type {
  Err,
  ReaderAt,
  ReadWriteSeeker,
  Result,
  StringWriter,
  Whence,
  Writer,
  WriterAt,
  WriterTo,
} from './contracts.js';
import { SeekCurrent, SeekEnd, SeekStart } from './contracts.js';
import { DisposableCloser } from './disposable.js';
import { EOF, ErrClosed } from './errors.js';
import { writeUntilDone } from './long-write.js';
import { offsetError, seekTarget } from './position.js';
import { bufferFor, pump } from './pump.js';
import { run } from './steps.js';
import { encode } from './utf8.js';

/** Node refuses a read or write of 2 GiB or more. */
const LARGEST_CALL = 2 ** 30;

export interface FileTraits {
  /** False for a pipe, a terminal or the like. */
  seekable: boolean;
  appends: boolean;
  /** Only a hint: it may have changed. */
  sizeWhenOpened: number;
}

/**
 * An open file, from `open`, `create` or `openFile`. System errors come back as Node gives them, with their `code`.
 * Calls that use the position run in the order in which they were made; `readAt` and `writeAt` run side by side.
 */
export class File extends DisposableCloser implements ReadWriteSeeker, ReaderAt, WriterAt, WriterTo, StringWriter {
  readonly #handle: FileHandle;
  readonly #name: string;
  readonly #traits: FileTraits;
  readonly #underWay = new Set<Promise<Result>>();
  #lastInOrder: Promise<unknown> | undefined;
  /** Node cannot move a descriptor's position, so it is kept here. After an append it is wherever the end is. */
  #position: number | 'end' = 0;
  #closed = false;

  constructor(handle: FileHandle, name: string, traits: FileTraits) {
    super();
    this.#handle = handle;
    this.#name = name;
    this.#traits = traits;
  }

  /** The path that it was opened with. */
  name(): string {
    return this.#name;
  }

  read(p: Uint8Array): Promise<Result> {
    needBytes(p, 'read()');
    return this.#inOrder(async () => {
      if (p.length === 0) return [0, null];
      const position = this.#traits.seekable ? await this.#currentPosition() : null;
      const n = await this.#readOnce(p, position);
      if (position !== null) this.#position = position + n;
      return [n, n === 0 ? EOF : null];
    });
  }

  readAt(p: Uint8Array, offset: number): Promise<Result> {
    needBytes(p, 'readAt()');
    return this.#start(async () => {
      let err = offsetError(offset, 'readAt');
      let total = 0;
      while (err === null && total < p.length) {
        try {
          const n = await this.#readOnce(p.subarray(total), offset + total);
          total += n;
          if (n === 0) err = EOF;
        } catch (error) {
          err = toError(error);
        }
      }
      return [total, err];
    });
  }

  /** Copies the rest of the file to `w`, in large reads. */
  async writeTo(w: Writer): Promise<Result> {
    return run(pump(w, this, bufferFor(this.#traits.sizeWhenOpened)));
  }

  /** Writes all of `p`, through the system's short writes. */
  write(p: Uint8Array): Promise<Result> {
    needBytes(p, 'write()');
    return this.#inOrder(async () => {
      const { seekable, appends } = this.#traits;
      const position = seekable && !appends ? await this.#currentPosition() : null;
      const result = await this.#writeFully(p, position);
      if (result[0] > 0) this.#position = position === null ? 'end' : position + result[0];
      return result;
    });
  }

  writeString(s: string): Promise<Result> {
    needString(s, 'writeString()');
    return this.write(encode(s));
  }

  /** An error on a file that was opened for appending, where the system would ignore the offset. */
  writeAt(p: Uint8Array, offset: number): Promise<Result> {
    needBytes(p, 'writeAt()');
    return this.#start(async () => {
      if (this.#traits.appends) return [0, new Error(`writeAt: ${this.#name} was opened for appending`)];
      const err = offsetError(offset, 'writeAt');
      return err === null ? this.#writeFully(p, offset) : [0, err];
    });
  }

  seek(offset: number, whence: Whence = SeekStart): Promise<Result> {
    return this.#inOrder(async () => {
      if (!this.#traits.seekable) {
        return [0, Object.assign(new Error(`seek: ${this.#name} is not seekable`), { code: 'ESPIPE' })];
      }
      const position = whence === SeekCurrent ? await this.#currentPosition() : 0;
      const result = seekTarget(offset, whence, position, whence === SeekEnd ? await this.#size() : undefined);
      if (result[1] === null) this.#position = result[0];
      return result;
    });
  }

  /** Waits until what was written is on the storage device. */
  async sync(): Promise<Err> {
    const [, err] = await this.#inOrder(() => this.#handle.sync().then(() => [0, null]));
    return err;
  }

  /** Waits for the calls that are under way. Later calls, `close` among them, give `ErrClosed`. */
  async close(): Promise<Err> {
    if (this.#closed) return ErrClosed;
    this.#closed = true;
    await Promise.all(this.#underWay);
    return this.#handle.close().then(() => null, toError);
  }

  #start(work: () => Promise<Result>, after?: Promise<unknown>): Promise<Result> {
    if (this.#closed) return Promise.resolve([0, ErrClosed]);
    const call = (after?.then(work) ?? work())
      .catch((error): Result => [0, toError(error)])
      .finally(() => this.#underWay.delete(call));
    this.#underWay.add(call);
    return call;
  }

  #inOrder(work: () => Promise<Result>): Promise<Result> {
    return (this.#lastInOrder = this.#start(work, this.#lastInOrder));
  }

  async #size(): Promise<number> {
    return (await this.#handle.stat()).size;
  }

  async #currentPosition(): Promise<number> {
    return this.#position === 'end' ? this.#size() : this.#position;
  }

  async #readOnce(p: Uint8Array, position: number | null): Promise<number> {
    return (await this.#handle.read(p, 0, Math.min(p.length, LARGEST_CALL), position)).bytesRead;
  }

  async #writeFully(p: Uint8Array, position: number | null): Promise<Result> {
    const write = (rest: Uint8Array): Promise<Result> => {
      const at = position === null ? null : position + p.length - rest.length;
      return this.#handle.write(rest, 0, Math.min(rest.length, LARGEST_CALL), at).then(
        ({ bytesWritten }) => [bytesWritten, null],
        (error) => [0, toError(error)],
      );
    };
    return run(writeUntilDone({ write }, p));
  }
}
