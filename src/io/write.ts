import { needBytes, needString, offers } from './arguments.js';
import { vetWrite, writeOnce, writeWhole } from './calls.js';
import type { Awaitable, Result, StringWriter, Writer } from './contracts.js';
import { andThen } from './steps.js';
import { encode } from './utf8.js';

/** Writes `text`, whose UTF-8 form is `bytes`, in the way that `w` prefers. */
export function writeText(w: Writer, text: string, bytes: Uint8Array): Awaitable<Result> {
  if (!offers<StringWriter>(w, 'writeString')) return writeOnce(w, bytes);
  return andThen(w.writeString(text), (result) => vetWrite(result, bytes.length, 'writeString'));
}

/** Writes `s` as UTF-8 in one call, through `w.writeString` where it is offered. The count is in bytes. */
export async function writeString(w: Writer, s: string): Promise<Result> {
  needString(s, 'writeString()');
  return writeText(w, s, encode(s));
}

/** Writes once, and turns a short count with no error into `ErrShortWrite`. */
export async function writeAll(w: Writer, p: Uint8Array): Promise<Result> {
  needBytes(p, 'writeAll()');
  return writeWhole(w, p);
}

/** What `mustWrite` throws. */
export class WriteError extends Error {
  /** How many bytes the writer took. */
  readonly count: number;
  /** The writer's error, or `ErrShortWrite` if it gave none. */
  declare readonly cause: Error;

  constructor(count: number, length: number, cause: Error) {
    super(`wrote ${count} of ${length} bytes: ${cause.message}`, { cause });
    this.count = count;
  }

  /** `count`, by the name that it has in `[n, err]`. */
  get n(): number {
    return this.count;
  }

  static {
    Object.defineProperty(this.prototype, 'name', { value: 'WriteError', writable: true, configurable: true });
  }
}

/** Writes once and gives the count. It rejects with a `WriteError` on an error or a short count. */
export async function mustWrite(w: Writer, p: Uint8Array): Promise<number> {
  needBytes(p, 'mustWrite()');
  const [n, err] = await writeWhole(w, p);
  if (err !== null) throw new WriteError(n, p.length, err);
  return n;
}
