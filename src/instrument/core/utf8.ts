import { isUint8Array } from '../../io/arguments.js';
import { builtin } from '../../report/builtins.js';

const { isView } = ArrayBuffer;
const { isUtf8 } = builtin('node:buffer');

/** Binary data is next to never valid for this long. */
const SAMPLE = 32;
const sample = new Uint8Array(SAMPLE);

function continuesCharacter(byte: number | undefined): boolean {
  return byte !== undefined && (byte & 0xc0) === 0x80;
}

/** How many bytes at the start belong to a character that began earlier. */
export function leadingRest(bytes: Uint8Array): number {
  let count = 0;
  while (count < 4 && continuesCharacter(bytes[count])) count++;
  return count;
}

/** How many bytes the last character lacks, if the bytes before it look like text. Otherwise 0. */
export function missingAtEnd(bytes: Uint8Array): number {
  const { length } = bytes;
  let lead = length - 1;
  while (lead > length - 3 && continuesCharacter(bytes[lead])) lead--;
  const first = bytes[lead] ?? 0;
  const missing = first < 0xc2 || first > 0xf4 ? 0 : (first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4) - (length - lead);
  if (missing <= 0) return 0;
  let start = lead > SAMPLE ? lead - SAMPLE : 0;
  for (let skipped = 0; skipped < 3 && continuesCharacter(bytes[start]); skipped++) start++;
  for (let index = 0; index < SAMPLE; index++) {
    const byte = start + index < lead ? (bytes[start + index] as number) : 0x20;
    // Text has no control characters below the bell.
    if (byte < 7) return 0;
    sample[index] = byte;
  }
  return isUtf8(sample) ? missing : 0;
}

/** Whether a chunk starts or ends with a part of a character of several bytes. It is asked for each chunk. */
export function hasWideEdge(bytes: unknown): bytes is Uint8Array {
  if (!isView(bytes)) return false;
  const view = bytes as Uint8Array;
  return ((view[view.length - 1] as number) >= 0x80 || continuesCharacter(view[0])) && isUint8Array(view);
}
