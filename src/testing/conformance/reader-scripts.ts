import { SeekCurrent, SeekEnd, SeekStart } from '../../io/contracts.js';
import type { RuleId } from '../../report/rules.js';
import { difference } from './content.js';
import type { Port } from './port.js';
import { sleep } from './real-time.js';

/** After this many reads the sizes grow, so that large content takes little longer than small. */
const SMALL_READS = 300;
const SLOW_READS = 3;
const LARGE_READ = 64 * 1024;
const OFFSETS_TRIED = 64;
const FILLER = 0xa5;

/** Reads to the end, and holds each piece against `content` from `start` on. */
async function readOn(
  port: Port,
  content: Uint8Array,
  start: number,
  sizes: readonly number[],
  rule: RuleId = 'invalid-result',
): Promise<void> {
  for (let at = start, calls = 0, got = 0; ; calls++) {
    // A reader that gives little at a time is not offered much: each buffer has to be made and watched.
    const size = calls < SMALL_READS ? (sizes[calls % sizes.length] as number) : Math.min(LARGE_READ, 2 * got + 64);
    // In the middle of a larger one, as a reader that goes through `p.buffer` has to allow for.
    const around = new Uint8Array(size + 2).fill(FILLER);
    const p = around.subarray(1, -1);
    const { label, n, end } = await port.call('read', p);
    if (around[0] !== FILLER || around.at(-1) !== FILLER)
      port.trial.fail('invalid-result', `${label} wrote outside its buffer.`);
    const wrong = difference(p.subarray(0, n), content.subarray(at, at + n), at);
    if (at + n > content.length)
      port.trial.fail(rule, `${label} gave ${n} at offset ${at}, past the end at ${content.length}.`);
    if (wrong !== undefined) port.trial.fail(rule, `${label} at offset ${at} gave ${wrong}.`);
    at += got = n;
    // A stream fills its queue while nobody reads, which shows whether it reuses its chunks.
    if (!port.direct && calls < SLOW_READS) await sleep(1);
    if (!end) continue;
    if (at < content.length)
      port.trial.fail(rule, `${label} reported the end at offset ${at}. It was due at ${content.length}.`);
    return;
  }
}

async function readPastEnd(port: Port): Promise<void> {
  const { label, end } = await port.call('read', new Uint8Array(10));
  if (!end) port.trial.fail('invalid-result', `${label} after the end did not report the end again.`);
}

export async function readInSmallPieces(port: Port, content: Uint8Array): Promise<void> {
  if (!port.has('read')) return;
  if (content.length > 0) {
    // A `count` reader has no other word for "nothing" than 0 or null, so there either may come.
    const { label, end } = await port.call('read', new Uint8Array(0));
    if (end && port.isGo)
      port.trial.fail('invalid-result', `${label} reported the end with ${content.length} bytes left.`);
  }
  await readOn(port, content, 0, [1, 2, 3]);
  await readPastEnd(port);
}

export async function readInLargePieces(port: Port, content: Uint8Array): Promise<void> {
  if (!port.has('read')) return;
  await readOn(port, content, 0, [Math.min(LARGE_READ, content.length + 1), 7, 64, 1000]);
  await readPastEnd(port);
}

async function seekTo(port: Port, offset: number, whence: number, due: number): Promise<void> {
  const { label, n } = await port.call('seek', offset, whence);
  if (n !== due) port.trial.fail('bad-seek', `${label} gave the position ${n}. ${due} was due.`);
}

export async function seekAndRead(port: Port, content: Uint8Array): Promise<void> {
  if (!port.has('seek') || !port.has('read')) return;
  const { length } = content;
  const third = Math.floor(length / 3);
  const sizes = [1, 2, 3, 500];
  port.suspect = 'seek';
  await seekTo(port, 0, SeekCurrent, 0);
  await readOn(port, content, 0, sizes);
  await seekTo(port, 0, SeekCurrent, length);
  if (length > third) {
    await seekTo(port, -1 - third, SeekCurrent, length - third - 1);
    await seekTo(port, 1, SeekCurrent, length - third);
  }
  await readOn(port, content, length - third, sizes, 'bad-seek');
  await seekTo(port, third, SeekStart, third);
  await readOn(port, content, third, sizes, 'bad-seek');
  await seekTo(port, 0, SeekEnd, length);
  await seekTo(port, 0 - third, SeekEnd, length - third);
  await readOn(port, content, length - third, sizes, 'bad-seek');
  await seekTo(port, 0, SeekStart, 0);
  await readOn(port, content, 0, sizes, 'bad-seek');
  for (const whence of [SeekEnd, SeekStart]) {
    const { label, n, failure } = await port.attempt('seek', whence === SeekEnd ? -length - 1 : -1, whence);
    if (failure === undefined)
      port.trial.fail(
        'bad-seek',
        `${label} gave the position ${n}. The target is before the start, so an error was due.`,
      );
  }
}

async function readAt(port: Port, content: Uint8Array, offset: number, size: number): Promise<void> {
  const p = new Uint8Array(size).fill(FILLER);
  const { label, n, end } = await port.call('readAt', p, offset);
  const due = content.subarray(offset, offset + size);
  // Only in `go` must it fill the buffer.
  const wrong = difference(p.subarray(0, n), port.isGo || n === 0 ? due : due.subarray(0, n), offset);
  if (wrong !== undefined) port.trial.fail('invalid-result', `${label} gave ${wrong}.`);
  if (end && size > 0 && offset + size < content.length) {
    port.trial.fail('invalid-result', `${label} reported the end, which is at ${content.length}.`);
  }
}

export async function readAtOffsets(port: Port, content: Uint8Array): Promise<void> {
  if (!port.has('readAt')) return;
  const { length } = content;
  await readAt(port, content, 0, length);
  await readAt(port, content, 0, length + 1);
  await readAt(port, content, length, 1);
  const tried = Math.min(length, OFFSETS_TRIED);
  const offsets = Array.from({ length: tried }, (_, index) => length - 1 - Math.floor((index * length) / tried));
  for (const offset of offsets) await readAt(port, content, offset, 1);
  // Callers may have several under way at once.
  await Promise.all(offsets.slice(0, 8).map((offset) => readAt(port, content, offset, 5)));
  // None of this may have moved the cursor.
  port.suspect = 'readAt';
  if (port.has('read')) await readOn(port, content, 0, [LARGE_READ], 'bad-seek');
}

export async function readByteByByte(port: Port, content: Uint8Array): Promise<void> {
  if (!port.has('readByte')) return;
  for (let at = 0; at <= Math.min(content.length, SMALL_READS); at++) {
    const { label, n, end } = await port.call('readByte');
    if (end ? at < content.length : n !== content[at]) {
      port.trial.fail(
        'invalid-result',
        `${label} at offset ${at} of ${content.length} gave ${end ? 'the end' : 'a wrong byte'}.`,
      );
    }
  }
}

export async function readRuneByRune(port: Port, content: Uint8Array): Promise<void> {
  if (!port.has('readRune')) return;
  // What a reader makes of bytes that are not UTF-8 is its own choice, so the test stops before the first.
  const [valid = ''] = Buffer.from(content.subarray(0, SMALL_READS)).toString().split('\uFFFD');
  let at = 0;
  for (const character of valid) {
    const { label, n, end } = await port.call('readRune');
    if (port.isGo && (end || n !== character.codePointAt(0))) {
      port.trial.fail('invalid-result', `${label} at offset ${at} gave ${end ? 'the end' : 'a wrong character'}.`);
    }
    at += Buffer.byteLength(character);
  }
}

export async function writeEverythingTo(port: Port, content: Uint8Array): Promise<void> {
  if (!port.has('writeTo') || !port.has('read')) return;
  // The writer to hand it must be of its dialect, which a first read shows.
  const start = (await port.call('read', new Uint8Array(1))).n;
  if (!port.isGo) return;
  const pieces: Uint8Array[] = [];
  const { label, n } = await port.call('writeTo', {
    write: (p: Uint8Array) => (pieces.push(new Uint8Array(p)), [p.length, null]),
  });
  const written = Buffer.concat(pieces);
  const wrong = difference(written, content.subarray(start), start);
  if (wrong !== undefined) port.trial.fail('invalid-result', `${label} wrote ${wrong}.`);
  if (n !== written.length)
    port.trial.fail('invalid-count', `${label} gave the count ${n}. It wrote ${written.length}.`);
}
