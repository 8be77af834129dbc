import type { Cut } from './cuts.js';

const SHOWN_POINTS = 8;

function insideCharacter(bytes: Uint8Array, at: number): boolean {
  return ((bytes[at] ?? 0) & 0xc0) === 0x80;
}

/** What a transform is fed: bytes, or text that is cut only between characters. */
export class Sample {
  readonly bytes: Buffer;
  readonly #asText: boolean;

  constructor(content: Uint8Array | string, asText = false) {
    this.bytes = Buffer.from(content);
    this.#asText = asText;
  }

  /** The part of `cut` that this sample can have. */
  fit(cut: Cut): Cut {
    return this.#asText ? cut.filter((at) => !insideCharacter(this.bytes, at)) : cut;
  }

  /** Each piece has memory of its own, which the transform may change or take over. */
  pieces(cut: Cut): (Buffer | string)[] {
    if (this.bytes.length === 0) return [];
    return [0, ...cut].map((from, index) => {
      const piece = this.bytes.subarray(from, cut[index]);
      return this.#asText ? piece.toString() : Buffer.from(new Uint8Array(piece).buffer);
    });
  }

  /** Holds offsets, never content. */
  describe(cut: Cut): string {
    const { bytes } = this;
    const [at] = cut;
    if (at === undefined) return `whole (${bytes.length} bytes)`;
    if (cut.length > 1) {
      const more = cut.length > SHOWN_POINTS ? ` and ${cut.length - SHOWN_POINTS} more` : '';
      return `cut at bytes ${cut.slice(0, SHOWN_POINTS).join(', ')}${more} of ${bytes.length}`;
    }
    const betweenCrLf = bytes[at - 1] === 0x0d && bytes[at] === 0x0a;
    const place = insideCharacter(bytes, at)
      ? ' (inside a UTF-8 character)'
      : betweenCrLf
        ? ' (between CR and LF)'
        : '';
    return `cut at byte ${at} of ${bytes.length}${place}`;
  }
}
