import type { TextEvents } from '../../core/events/text.js';
import type { Subject } from '../../core/subject.js';
import { leadingRest, missingAtEnd } from '../../core/utf8.js';
import type { SplitReporter } from './damage.js';

// A character is lost when the chunks on both sides of a cut are decoded apart. Chunks are known by their length and
// their outer bytes, so that a copy counts too and none is kept alive.

interface Cut {
  /** The end of the text that the chunk before the cut gave, once it has been decoded alone. */
  before: string | undefined;
}

const REPLACEMENT = '\ufffd';
const MAX_CUTS = 512;
const EDGE_BYTES = 12;
/** Enough text on each side of the damage to know it again. V8 copies so short a slice, and lets the whole go. */
const CONTEXT = 12;

/** By the chunk that ends at the cut, and by the one that starts there. */
const cutsAfter = new Map<number, Cut>();
const cutsBefore = new Map<number, { cut: Cut; subject: Subject; size: number }>();
const openCuts = new WeakMap<object, { cut: Cut; missing: number }>();

function keyOf(bytes: Uint8Array): number {
  const { length } = bytes;
  let key = length;
  for (let index = 0; index < EDGE_BYTES && index < length; index++) {
    key = Math.imul(key ^ (bytes[index] as number) ^ ((bytes[length - 1 - index] as number) << 8), 0x01000193);
  }
  return key;
}

function remember<Value>(map: Map<number, Value>, key: number, value: Value): void {
  map.delete(key);
  if (map.set(key, value).size > MAX_CUTS) map.delete(map.keys().next().value as number);
}

/** A chunk that starts or ends outside ASCII is on its way to a consumer. Says whether it ends inside a character. */
export function noteChunkEdges(stream: { subject: Subject }, bytes: Uint8Array): boolean {
  const rest = leadingRest(bytes);
  const open = rest > 0 ? openCuts.get(stream) : undefined;
  if (open !== undefined) {
    const isMiddle = rest === bytes.length && rest < open.missing;
    if (isMiddle || rest === open.missing)
      remember(cutsBefore, keyOf(bytes), { cut: open.cut, subject: stream.subject, size: bytes.length });
    if (isMiddle) open.missing -= rest;
    else openCuts.delete(stream);
  }
  const missing = missingAtEnd(bytes);
  if (missing === 0) return false;
  const key = keyOf(bytes);
  // The same chunk may pass through several streams.
  const cut = cutsAfter.get(key) ?? { before: undefined };
  remember(cutsAfter, key, cut);
  openCuts.set(stream, { cut, missing });
  return true;
}

/** A replacement character anywhere but at the edges shows that the bytes were no text. */
function isText(text: string): boolean {
  const inner = text.indexOf(REPLACEMENT, 3);
  return inner === -1 || inner === text.length - 1;
}

/**
 * The running `call` has made `text` of all of `bytes`. A decoder that `carries` keeps a cut character for its next call,
 * which is in vain if each chunk gets a new one.
 */
export function checkDecoded(
  { call, bytes, text, carries }: TextEvents['decode:return'],
  reportSplit: SplitReporter,
): void {
  const key = keyOf(bytes);
  const [first, last] = [cutsBefore.get(key), cutsAfter.get(key)];
  if ((first ?? last) === undefined || !isText(text)) return;
  if (first?.cut.before !== undefined && text.startsWith(REPLACEMENT)) {
    const { cut, subject, size } = first;
    reportSplit(subject, { call, size, before: cut.before as string, after: text.slice(0, CONTEXT) });
  }
  if (last === undefined) return;
  if (text.endsWith(REPLACEMENT)) last.before = text.slice(-CONTEXT);
  else if (carries) last.before ??= text.slice(-CONTEXT) + REPLACEMENT;
}
