import { NO_BYTES } from '../bytes.js';
import { decode, decodeNonAscii } from '../utf8.js';
import { CR, LF, lineBetween } from './split.js';
import type { Window } from './window.js';

/** A line's text may keep the text of its whole batch alive, so a batch stays small however large the buffer is. */
export const LARGEST_BATCH = 64 * 1024;

/**
 * Gives the lines that `scanLines` would, faster: it decodes many in one call and cuts the text. That is sound because
 * a line break is never part of another character, valid or not.
 */
export class LineBatch {
  #text = '';
  #textStart = 0;
  #textNext = 0;
  #bytes: Uint8Array = NO_BYTES;
  #byteStart = 0;
  #byteNext = 0;
  /** Where a line lies among the bytes is only worked out on demand. This is how many lines that lags behind. */
  #behind = 0;

  /** Takes the whole lines at the start of `window`, if there are any. */
  load(window: Window): void {
    const size = window.view(Math.min(window.length, LARGEST_BATCH)).lastIndexOf(LF) + 1;
    if (size === 0) return;
    const lastWasAscii = this.#text.length === this.#bytes.length;
    this.#bytes = window.take(size);
    this.#text = lastWasAscii ? decode(this.#bytes) : decodeNonAscii(this.#bytes);
    this.#textNext = this.#byteNext = this.#behind = 0;
  }

  /** Moves to the next line, if there is one. */
  advance(): boolean {
    if (this.#textNext === this.#text.length) return false;
    this.#textStart = this.#textNext;
    this.#textNext = this.#text.indexOf('\n', this.#textStart) + 1;
    this.#behind++;
    return true;
  }

  text(): string {
    const end = this.#textNext - 1;
    return this.#text.slice(this.#textStart, end > 0 && this.#text.charCodeAt(end - 1) === CR ? end - 1 : end);
  }

  bytes(): Uint8Array {
    // With one unit of text for each byte, the offsets are the same.
    if (this.#text.length === this.#bytes.length) return lineBetween(this.#bytes, this.#textStart, this.#textNext - 1);
    for (; this.#behind > 0; this.#behind--) {
      this.#byteStart = this.#byteNext;
      this.#byteNext = this.#bytes.indexOf(LF, this.#byteStart) + 1;
    }
    return lineBetween(this.#bytes, this.#byteStart, this.#byteNext - 1);
  }
}
