import type { Form } from '../../core/resources/file.js';

/** A read or write, whichever overload it came through. */
export interface Transfer {
  /** Whether it takes a list of buffers. */
  readonly vector?: true;
  /** What Node hands back beside the count. */
  readonly given: unknown;
  /** Exactly the memory that the call covers. Empty for a string, and where Node allocates the buffer. */
  readonly parts: readonly Uint8Array[];
  readonly encoding: BufferEncoding | undefined;
  readonly length: number;
  /** `undefined` means the cursor. */
  readonly position: number | undefined;
}

/** Takes the arguments between the descriptor and the callback. Gives `undefined` for what Node may refuse. */
export type Parser = (args: readonly unknown[], form: Form) => Transfer | undefined;

interface Range {
  buffer?: unknown;
  offset?: unknown;
  length?: unknown;
  position?: unknown;
}

export const DEFAULT_READ_BYTES = 16384;

/** Node refuses a longer call. */
const MAX_LENGTH = 2 ** 31 - 1;

const { isView } = ArrayBuffer;
const { byteLength, concat, from, isEncoding } = Buffer;
/** In Node 20 a FileHandle takes any position but a whole number, even a bigint, for the cursor. */
const HANDLES_ARE_LENIENT = process.versions.node.startsWith('20.');

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function isOptions(value: unknown): value is Range | null {
  return typeof value === 'object' && !Array.isArray(value);
}

function bytesOf(view: ArrayBufferView, offset = 0, length = view.byteLength): Uint8Array {
  return length === 0 ? new Uint8Array(0) : new Uint8Array(view.buffer, view.byteOffset + offset, length);
}

/** For writes and `readv`, any position that is not a whole number from 0 up means the cursor. */
function lenient(position: unknown): number | undefined {
  return isCount(position) ? position : undefined;
}

function ranged(
  view: ArrayBufferView | undefined,
  offset: unknown,
  wanted: unknown,
  position: number | undefined,
): Transfer | undefined {
  if (!isCount(offset)) return undefined;
  const size = view?.byteLength ?? DEFAULT_READ_BYTES;
  const length = wanted ?? size - offset;
  if (!isCount(length) || length > MAX_LENGTH || offset + length > size || (view === undefined && offset > 0))
    return undefined;
  const parts = view === undefined ? [] : [bytesOf(view, offset, length)];
  return { given: view, parts, encoding: undefined, length, position };
}

/** What a `null` means here differs between the forms and between versions of Node. */
function fromOptions(buffer: unknown, options: Range | null | undefined): Range | undefined {
  const { offset, length, position } = options ?? {};
  return offset === null || length === null ? undefined : { buffer, offset, length, position };
}

function readRange(args: readonly unknown[], form: Form): Range | undefined {
  const [buffer, offset, length, position] = args;
  if (!isView(buffer)) {
    const valid = form !== 'sync' && args.length <= 1 && (buffer === undefined || isOptions(buffer));
    return valid ? fromOptions(buffer?.buffer, buffer) : undefined;
  }
  if (args.length > 2 && (offset === null || !isOptions(offset))) {
    if (form === 'promise') return { buffer, offset, length, position };
    const complete = form === 'sync' ? offset !== null : args.length === 4;
    if (complete) return { buffer, offset, length: length ?? 0, position };
  }
  if (form === 'callback' && args.length > 2) return undefined;
  if (offset === undefined || isOptions(offset)) return fromOptions(buffer, offset);
  return form === 'promise' ? { buffer, offset } : undefined;
}

const parseRead: Parser = (args, form) => {
  const range = readRange(args, form);
  if (range === undefined) return undefined;
  const { buffer, offset, length } = range;
  let position = range.position ?? -1;
  if (form === 'promise' && HANDLES_ARE_LENIENT) position = lenient(position) ?? -1;
  else if (typeof position === 'bigint') position = Number(position);
  if ((position !== -1 && !isCount(position)) || (buffer !== undefined && !isView(buffer))) return undefined;
  return ranged(buffer, offset ?? 0, length, lenient(position));
};

const parseWrite: Parser = (args) => {
  const [data, second, third, fourth] = args;
  if (typeof data === 'string') {
    const encoding = typeof third === 'string' && isEncoding(third) ? third : 'utf8';
    if (encoding === 'hex' && data.length % 2 !== 0) return undefined;
    // For the other encodings `byteLength` is only an estimate.
    const length = encoding === 'utf8' ? byteLength(data) : from(data, encoding).length;
    return { given: data, parts: [], encoding, length, position: lenient(second) };
  }
  if (!isView(data)) return undefined;
  const { offset, length, position }: Range = isOptions(second)
    ? (second ?? {})
    : { offset: second, length: third, position: fourth };
  return ranged(data, offset ?? 0, typeof length === 'number' ? length : undefined, lenient(position));
};

const parseVector: Parser = ([views, position]) => {
  if (!Array.isArray(views) || !views.every(isView)) return undefined;
  const parts = views.map((view) => bytesOf(view));
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  if (length > MAX_LENGTH) return undefined;
  return { vector: true, given: views, parts, encoding: undefined, length, position: lenient(position) };
};

/** By the name of the function, in its callback form or on a FileHandle. */
export const PARSERS = { read: parseRead, readv: parseVector, write: parseWrite, writev: parseVector };

/** All the bytes of a write, in one piece. */
export function dataOf({ given, parts, encoding }: Transfer): Uint8Array {
  if (typeof given === 'string') return from(given, encoding);
  return parts.length === 1 ? (parts[0] as Uint8Array) : concat(parts);
}
