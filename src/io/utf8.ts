export const REPLACEMENT = 0xfffd;
export const MAX_RUNE_SIZE = 4;

/** Up to this length, a loop beats a call into the encoder. */
const SHORT_STRING = 48;

let encoder: InstanceType<typeof TextEncoder> | undefined;
let decoder: InstanceType<typeof TextDecoder> | undefined;
let streamDecoder: InstanceType<typeof TextDecoder> | undefined;

export function encode(text: string): Uint8Array {
  return (encoder ??= new TextEncoder()).encode(text);
}

/** Gives the size. `target` needs room for three bytes for each unit of `text`. */
export function encodeInto(text: string, target: Uint8Array, at: number): number {
  if (text.length <= SHORT_STRING) {
    let index = 0;
    for (let unit; index < text.length && (unit = text.charCodeAt(index)) < 0x80; index++) target[at + index] = unit;
    if (index === text.length) return index;
  }
  return (encoder ??= new TextEncoder()).encodeInto(text, target.subarray(at)).written;
}

/** A byte order mark is data like any other, and stays. */
export function decode(bytes: Uint8Array): string {
  return (decoder ??= new TextDecoder('utf-8', { ignoreBOM: true })).decode(bytes);
}

/**
 * `decode` for many bytes that end with a whole character. On Node 20 and 22 a streaming decoder is slower for ASCII,
 * and twice as fast for the rest.
 */
export function decodeNonAscii(bytes: Uint8Array): string {
  return (streamDecoder ??= new TextDecoder('utf-8', { ignoreBOM: true })).decode(bytes, { stream: true });
}

/** The character for a code point, or U+FFFD for a number that is none. */
export function runeText(rune: number): string {
  const valid = rune >= 0 && rune <= 0x10ffff && (rune < 0xd800 || rune > 0xdfff);
  return String.fromCodePoint(valid ? rune : REPLACEMENT);
}

function sizeFromLead(lead: number): number {
  if (lead < 0xc2 || lead > 0xf4) return 1;
  return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

/** The narrower ranges rule out overlong forms, surrogates and code points past U+10FFFF. */
function fitsSecond(lead: number, byte: number): boolean {
  const low = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const high = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  return byte >= low && byte <= high;
}

/**
 * The character at `start`, which lies before `end`. A byte that starts none is U+FFFD with size 1. `cut` says that
 * more bytes could still have made one.
 */
export function decodeRune(
  bytes: Uint8Array,
  start: number,
  end: number,
): { rune: number; size: number; cut: boolean } {
  const lead = bytes[start] as number;
  const size = sizeFromLead(lead);
  if (size === 1) return { rune: lead < 0x80 ? lead : REPLACEMENT, size, cut: false };
  let rune = lead & (0x7f >> size);
  for (let index = 1; index < size; index++) {
    if (start + index >= end) return { rune: REPLACEMENT, size: 1, cut: true };
    const byte = bytes[start + index] as number;
    if (index === 1 ? !fitsSecond(lead, byte) : byte >> 6 !== 2) return { rune: REPLACEMENT, size: 1, cut: false };
    rune = (rune << 6) | (byte & 0x3f);
  }
  return { rune, size, cut: false };
}
