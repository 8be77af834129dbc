import type { Err } from '../contracts.js';
import { decodeRune, encode, REPLACEMENT, runeText } from '../utf8.js';

/** How many bytes to consume, the token or `null` for none, and an error that ends the scan. */
export type SplitResult = [advance: number, token: Uint8Array | null, err: Err];

/**
 * Finds the first token in `data`, at once. `[0, null, null]` asks for more bytes. `atEOF` says that none will come;
 * only then can `data` be empty.
 */
export type SplitFunc = (data: Uint8Array, atEOF: boolean) => SplitResult;

export const LF = 0x0a;
export const CR = 0x0d;

const WHITE_SPACE = /\p{White_Space}/u;

function isSpace(rune: number): boolean {
  return rune < 0x80 ? rune === 0x20 || (rune >= 0x09 && rune <= CR) : WHITE_SPACE.test(runeText(rune));
}

/** The bytes from `start` to `end`, less a `\r` at the end. */
export function lineBetween(data: Uint8Array, start: number, end: number): Uint8Array {
  return data.subarray(start, end > start && data[end - 1] === CR ? end - 1 : end);
}

/** Lines without their `\n` or `\r\n`. The last needs no line break, unless it is empty. */
export function scanLines(data: Uint8Array, atEOF: boolean): SplitResult {
  const end = data.indexOf(LF);
  if (end >= 0) return [end + 1, lineBetween(data, 0, end), null];
  return atEOF && data.length > 0 ? [data.length, lineBetween(data, 0, data.length), null] : [0, null, null];
}

/** Words between Unicode white space, never empty. */
export function scanWords(data: Uint8Array, atEOF: boolean): SplitResult {
  let start = 0;
  for (let at = 0; at < data.length;) {
    const { rune, size } = decodeRune(data, at, data.length);
    if (isSpace(rune)) {
      if (at > start) return [at + size, data.subarray(start, at), null];
      start = at + size;
    }
    at += size;
  }
  return atEOF && start < data.length ? [data.length, data.subarray(start), null] : [start, null, null];
}

/** Characters. A byte that is not valid UTF-8 comes as the three bytes of U+FFFD. */
export function scanRunes(data: Uint8Array, atEOF: boolean): SplitResult {
  if (data.length === 0) return [0, null, null];
  const { rune, size, cut } = decodeRune(data, 0, data.length);
  if (cut && !atEOF) return [0, null, null];
  return [size, rune === REPLACEMENT ? encode(runeText(rune)) : data.subarray(0, size), null];
}

/** Single bytes. */
export function scanBytes(data: Uint8Array, _atEOF: boolean): SplitResult {
  return data.length === 0 ? [0, null, null] : [1, data.subarray(0, 1), null];
}
