import { atEndOfTurn } from '../../core/turn.js';

// A faster `Snapshot`, for one small buffer during one synchronous call. It compares 64 bits at a time, which needs a
// `BigInt64Array` over the bytes. Making one for each call costs more than it saves. So the buffer is copied to `after` to
// be compared, and gets a view of its own only if the caller keeps writing it.

const LARGEST_QUICK_COPY = 256;
const WORD = 8;
const BLOCK_WORDS = 8;
const BLOCK = WORD * BLOCK_WORDS;
const REPEATS_BEFORE_A_VIEW = 8;

const before = new Uint8Array(LARGEST_QUICK_COPY);
const after = new Uint8Array(LARGEST_QUICK_COPY);
const beforeWords = new BigInt64Array(before.buffer);
const afterWords = new BigInt64Array(after.buffer);
const NO_WORDS = new BigInt64Array(0);

/** Fields, which optimised code reads faster than variables of a module. */
const state = {
  isInUse: false,
  /** The last buffer, until the end of this turn of the event loop. */
  last: undefined as Uint8Array | undefined,
  repeats: 0,
  /** A 64-bit view of `last`, or an empty one. */
  words: NO_WORDS as BigInt64Array,
  /** Whether `before` and `after` are equal, so that comparing more than a buffer's length does no harm. */
  copiesAreEqual: true,
};

function forgetLast(): void {
  state.last = undefined;
  state.words = NO_WORDS;
}

function noteBuffer(bytes: Uint8Array): void {
  if (state.last === bytes) {
    if (++state.repeats !== REPEATS_BEFORE_A_VIEW || bytes.length % BLOCK !== 0 || bytes.byteOffset % WORD !== 0)
      return;
    state.words = new BigInt64Array(bytes.buffer, bytes.byteOffset, bytes.length / WORD);
    return;
  }
  if (state.last === undefined) atEndOfTurn(forgetLast);
  state.last = bytes;
  state.repeats = 0;
  state.words = NO_WORDS;
}

function copyBlock(to: BigInt64Array, from: BigInt64Array, at: number): void {
  to[at] = from[at] as bigint;
  to[at + 1] = from[at + 1] as bigint;
  to[at + 2] = from[at + 2] as bigint;
  to[at + 3] = from[at + 3] as bigint;
  to[at + 4] = from[at + 4] as bigint;
  to[at + 5] = from[at + 5] as bigint;
  to[at + 6] = from[at + 6] as bigint;
  to[at + 7] = from[at + 7] as bigint;
}

function sameBlock(one: BigInt64Array, other: BigInt64Array, at: number): boolean {
  return (
    one[at] === other[at] &&
    one[at + 1] === other[at + 1] &&
    one[at + 2] === other[at + 2] &&
    one[at + 3] === other[at + 3] &&
    one[at + 4] === other[at + 4] &&
    one[at + 5] === other[at + 5] &&
    one[at + 6] === other[at + 6] &&
    one[at + 7] === other[at + 7]
  );
}

function copyWithoutView(bytes: Uint8Array): void {
  noteBuffer(bytes);
  if (!state.copiesAreEqual) after.set(before);
  state.copiesAreEqual = true;
  before.set(bytes);
}

/** Copies `bytes`, unless it is empty or too large, or an outer call has the copy. Says whether it did. */
export function takeQuickCopy(bytes: Uint8Array): boolean {
  const size = bytes.length;
  if (state.isInUse || size === 0 || size > LARGEST_QUICK_COPY) return false;
  state.isInUse = true;
  const { words } = state;
  if (state.last === bytes && words.length * WORD === size) {
    for (let at = 0; at * WORD < size; at += BLOCK_WORDS) copyBlock(beforeWords, words, at);
    state.copiesAreEqual = false;
  } else {
    copyWithoutView(bytes);
  }
  return true;
}

/** Gives the copy up, and says whether `bytes` is as it was. */
export function endQuickCopy(bytes: Uint8Array, size: number): boolean {
  state.isInUse = false;
  let same = bytes.length === size;
  if (same && state.copiesAreEqual) after.set(bytes);
  const now = state.copiesAreEqual ? afterWords : state.words;
  for (let at = 0; same && at * WORD < size; at += BLOCK_WORDS) same = sameBlock(beforeWords, now, at);
  state.copiesAreEqual &&= same;
  return same;
}

/** What the buffer held. It lasts until the next copy is taken. */
export function lastQuickCopy(size: number): Uint8Array {
  return before.subarray(0, size);
}
