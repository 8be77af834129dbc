import { SeekCurrent, SeekStart } from '../../io/contracts.js';
import { EOF } from '../../io/errors.js';
import { testPattern } from './content.js';
import type { Port } from './port.js';

// Each script gives the bytes that the writer must then hold.

const SIZES = [0, 1, 2, 3, 0, 7, 64, 255, 1000, 4096, 4097, 1, 16_384, 65_537, 5, 1_048_577, 2];
/** A writer that takes a few bytes at a time is spared the sizes that would need more calls than this. */
const MAX_CALLS_PER_SIZE = 1000;
const TEXT = 'a\u00e9\u20ac\u{1f600}\r\n';

/** Writes all of `data`, through short counts. Gives the number of calls. */
async function writeAll(port: Port, data: Uint8Array, offset?: number): Promise<number> {
  // In the middle of a larger one, as a writer that goes through `p.buffer` has to allow for. A stream may keep it.
  const p = new Uint8Array(data.length + 2).subarray(1, -1);
  p.set(data);
  let calls = 0;
  for (let done = 0; calls === 0 || done < data.length; calls++) {
    const rest = p.subarray(done);
    const { label, n } = await (offset === undefined
      ? port.call('write', rest)
      : port.call('writeAt', rest, offset + done));
    if (n === 0 && rest.length > 0 && calls > MAX_CALLS_PER_SIZE + done)
      port.trial.fail('no-progress', `${label} went on taking nothing.`);
    done += n;
  }
  return calls;
}

export async function writeNothing(): Promise<Uint8Array> {
  return new Uint8Array(0);
}

export async function writeEverySize(port: Port): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  let mostPerCall = 1;
  for (const size of port.has('write') ? SIZES : []) {
    if (size > mostPerCall * MAX_CALLS_PER_SIZE) continue;
    const piece = testPattern(size, pieces.length);
    pieces.push(piece);
    mostPerCall = Math.max(mostPerCall, size / (await writeAll(port, piece)));
  }
  return Buffer.concat(pieces);
}

export async function writeAtOffsets(port: Port): Promise<Uint8Array> {
  const content = testPattern(600, 0);
  await writeAll(port, new Uint8Array(content.length), 0);
  await writeAll(port, content.subarray(400), 400);
  await writeAll(port, content.subarray(0, 1), 0);
  // Callers may have several under way at once, on ranges that do not overlap.
  await Promise.all([writeAll(port, content.subarray(200, 400), 200), writeAll(port, content.subarray(1, 200), 1)]);
  return content;
}

export async function seekAndWrite(port: Port): Promise<Uint8Array> {
  const content = testPattern(30, 0);
  await writeAll(port, content);
  const { label, n } = await port.call('seek', 0, SeekCurrent);
  if (n !== content.length) port.trial.fail('bad-seek', `${label} gave the position ${n}. ${content.length} was due.`);
  await port.call('seek', 10, SeekStart);
  await port.call('seek', content.length - 10, SeekCurrent);
  await port.attempt('seek', -1, SeekStart);
  return content;
}

/** The other ways to write, between plain writes, so that their order shows too. The `count` dialect has none. */
export async function writeEveryWay(port: Port): Promise<Uint8Array> {
  const pieces = [testPattern(3, 0)];
  await writeAll(port, pieces[0] as Uint8Array);
  if (!port.isGo) return Buffer.concat(pieces);
  if (port.has('writeString')) {
    await port.call('writeString', '');
    await port.call('writeString', TEXT);
    pieces.push(Buffer.from(TEXT));
  }
  for (const byte of port.has('writeByte') ? [0, 0x80, 0xff] : []) {
    await port.call('writeByte', byte);
    pieces.push(Uint8Array.of(byte));
  }
  if (port.has('readFrom')) pieces.push(await readFromAwkwardReader(port));
  pieces.push(testPattern(3, 1));
  await writeAll(port, pieces.at(-1) as Uint8Array);
  return Buffer.concat(pieces);
}

/** Its reads are short, and the last bytes come together with `EOF`. */
async function readFromAwkwardReader(port: Port): Promise<Uint8Array> {
  const content = testPattern(100, 2);
  let at = 0;
  const read = (p: Uint8Array): [number, Error | null] => {
    const piece = content.subarray(at, at + Math.min(p.length, 7));
    p.set(piece);
    at += piece.length;
    return [piece.length, at === content.length ? EOF : null];
  };
  const { label, n } = await port.call('readFrom', { read });
  if (n !== content.length)
    port.trial.fail('invalid-count', `${label} gave the count ${n}. Its reader held ${content.length} bytes.`);
  return content;
}
