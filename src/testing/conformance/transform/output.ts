import { isUint8Array } from '../../../io/arguments.js';
import { builtin } from '../../../report/builtins.js';

/** What one run of a transform gave. */
export interface Output {
  items: unknown[];
  /** Set when the transform says whether it gives objects. */
  objectMode: boolean | undefined;
  /** Set when the transform failed, or closed before its end. */
  failure?: { error: unknown };
}

/** `joined`: as one run of bytes or text. `items`: chunk by chunk. */
export type Comparison = 'joined' | 'items';

const SHOWN_BYTES = 120;
const SHOWN_ITEMS = 8;
const LINE_BREAK = /[\r\n]/;

function isJoinable(items: readonly unknown[]): items is (Uint8Array | string)[] {
  return items.every((item) => typeof item === 'string' || isUint8Array(item));
}

/** Text is joined first: a chunk of it may end inside a surrogate pair. */
function join(items: readonly (Uint8Array | string)[]): Buffer {
  if (items.every((item) => typeof item === 'string')) return Buffer.from(items.join(''));
  return Buffer.concat(items.map((item) => (typeof item === 'string' ? Buffer.from(item) : item)));
}

/** A web stream does not say whether its strings are text or records. Records have lost the line breaks between them. */
export function comparisonFor({ items, objectMode }: Output, input: Buffer): Comparison {
  if (objectMode === true || !isJoinable(items)) return 'items';
  if (objectMode === false || items.length < 2 || !input.includes(0x0a)) return 'joined';
  return items.every((item) => typeof item === 'string' && !LINE_BREAK.test(item)) ? 'items' : 'joined';
}

/** Two outputs side by side, from their first difference. */
export interface Difference {
  /** Holds counts and offsets, never content. */
  summary: string;
  shown: [string, string];
}

function show(value: unknown): string {
  return builtin('node:util').inspect(value, { depth: 6, breakLength: Infinity, compact: true, maxStringLength: 400 });
}

function excerpt(whole: { length: number }, from: number, to: number, text: string): string {
  return `${from > 0 ? '... ' : ''}${text}${to < whole.length ? ' ...' : ''}`;
}

function differenceInBytes(pair: [Buffer, Buffer]): Difference | undefined {
  const [left, right] = pair;
  if (left.equals(right)) return undefined;
  let at = 0;
  while (left[at] === right[at]) at++;
  const from = Math.max(0, at - SHOWN_BYTES / 2);
  const to = from + SHOWN_BYTES;
  const isText = pair.every((bytes) => builtin('node:buffer').isUtf8(bytes));
  const shown = pair.map((bytes) => {
    const part = bytes.subarray(from, to);
    return excerpt(
      bytes,
      from,
      to,
      isText ? show(part.toString()) : `<${part.toString('hex').replace(/..(?=.)/g, '$& ')}>`,
    );
  });
  return {
    summary: `${right.length} bytes against ${left.length}, first differing at byte ${at}`,
    shown: shown as [string, string],
  };
}

function differenceInItems(pair: [unknown[], unknown[]]): Difference | undefined {
  const [left, right] = pair;
  const { isDeepStrictEqual } = builtin('node:util');
  let at = 0;
  while (at < left.length && at < right.length && isDeepStrictEqual(left[at], right[at])) at++;
  if (at === left.length && at === right.length) return undefined;
  const from = Math.max(0, at - SHOWN_ITEMS / 2);
  const to = from + SHOWN_ITEMS;
  return {
    summary: `${right.length} items against ${left.length}, first differing at item ${at}`,
    shown: pair.map((items) => excerpt(items, from, to, show(items.slice(from, to)))) as [string, string],
  };
}

export function describeFailure(error: unknown): string {
  const { message } = Object(error) as Partial<Error>;
  return typeof message === 'string' ? message : show(error);
}

function showWhole({ items, failure }: Output, comparison: Comparison): string {
  if (failure !== undefined) return `failed: ${describeFailure(failure.error)}`;
  return show(comparison === 'joined' && isJoinable(items) ? join(items).toString() : items.slice(0, SHOWN_ITEMS));
}

/** How `right` differs from `left`. Two failures agree: how far a stream got before it failed depends on its reader. */
export function differenceOf(left: Output, right: Output, comparison: Comparison): Difference | undefined {
  if (left.failure !== undefined && right.failure !== undefined) return undefined;
  if (left.failure !== undefined || right.failure !== undefined) {
    return {
      summary: right.failure === undefined ? 'success against a failure' : 'a failure against success',
      shown: [showWhole(left, comparison), showWhole(right, comparison)],
    };
  }
  if (comparison === 'joined' && isJoinable(left.items) && isJoinable(right.items)) {
    return differenceInBytes([join(left.items), join(right.items)]);
  }
  return differenceInItems([left.items, right.items]);
}
