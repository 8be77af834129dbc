import type { Dialect } from '../../setup/config/options.js';
import { counted } from '../../../report/counted.js';
import { blameImplementer } from './blame.js';
import { type Call, directionOf, takesBuffer } from './call.js';
import { isErr, meansEnd, wrapsEnd } from './go-errors.js';

const MAX_BYTE = 0xff;
const MAX_RUNE = 0x10ffff;
const MAX_RUNE_SIZE = 4;

/** Names a value without showing it: it may be the user's data. */
function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return `an array of ${value.length}`;
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

function isWithin(value: unknown, least: number, most: number): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

function invalidResult(call: Call, what: string): void {
  call.status = 'invalid';
  blameImplementer(call, 'invalid-result', what);
}

function takeCount(call: Call, count: unknown, least = 0, most = call.size ?? Infinity): void {
  if (isWithin(count, least, most)) {
    call.count = count;
    return;
  }
  const given = typeof count === 'number' ? `the count ${count}` : `${kindOf(count)} for its count`;
  const range = most === Infinity ? `of ${least} or more` : `from ${least} to ${most}`;
  call.status = 'invalid';
  blameImplementer(call, 'invalid-count', `gave ${given}. A whole number ${range} was due.`);
}

/** Whether the position is the right one is for the cursor to say. */
function takePosition(call: Call, position: unknown): void {
  if (typeof position === 'number' || typeof position === 'bigint') call.count = Number(position);
  else invalidResult(call, `gave ${kindOf(position)} for the new position. A number was due.`);
}

function takeError(call: Call, error: unknown): void {
  if (error === null || error === undefined) return;
  if (!isErr(error)) return invalidResult(call, `gave ${kindOf(error)} for its error. An Error or null was due.`);
  const { kind } = call.method;
  const reads = directionOf(kind) === 'read' && kind !== 'writeTo';
  call.status = 'error';
  if (kind === 'readFrom' && meansEnd(error)) {
    blameImplementer(call, 'wrapped-eof', 'gave EOF. It reads to the end of its input, so null was due.');
  } else if (reads && meansEnd(error)) {
    call.status = 'end';
  } else if (reads && wrapsEnd(error)) {
    blameImplementer(call, 'wrapped-eof', 'gave an error that wraps EOF. EOF itself was due.');
  }
}

function judgeShortCount(call: Call): void {
  const { count, size, status, method } = call;
  if (status !== 'ok' || count === undefined || size === undefined || count >= size) return;
  const what = `gave ${count} and no error.`;
  if (method.kind === 'readAt') {
    blameImplementer(
      call,
      'short-read-at',
      `${what} The last ${counted(size - count, 'byte')} of the buffer hold no data.`,
    );
  } else if (method.kind !== 'read') {
    blameImplementer(
      call,
      'short-write',
      `${what} It left ${counted(size - count, 'byte')} unwritten and did not say why.`,
    );
  }
}

function takeUnit(call: Call, value: unknown, unit: string, most: number): boolean {
  if (isWithin(value, 0, most)) return true;
  invalidResult(call, `gave no error and no ${unit}. A whole number from 0 to ${most} was due.`);
  return false;
}

function judgeGo(call: Call, result: unknown): void {
  const { kind } = call.method;
  if ((kind === 'close' || kind === 'writeByte') && !Array.isArray(result)) {
    if (result !== false) takeError(call, result);
    if (kind === 'writeByte' && call.status === 'ok') call.count = 1;
    return;
  }
  if (kind === 'close') return takeError(call, (result as unknown[]).at(-1));
  const shape = kind === 'readRune' ? ['rune', 'size', 'err'] : ['n', 'err'];
  if (!Array.isArray(result) || result.length !== shape.length) {
    return invalidResult(call, `gave ${kindOf(result)}. [${shape.join(', ')}] was due.`);
  }
  const first: unknown = result[0];
  takeError(call, result.at(-1));
  if (call.status === 'invalid') return;
  if (kind !== 'seek' && kind !== 'readByte' && kind !== 'readRune') {
    takeCount(call, first);
    return judgeShortCount(call);
  }
  // A position, byte or rune that comes with an error means nothing.
  if (call.status !== 'ok') call.count = kind === 'seek' ? undefined : 0;
  else if (kind === 'seek') takePosition(call, first);
  else if (kind === 'readByte') call.count = takeUnit(call, first, 'byte', MAX_BYTE) ? 1 : undefined;
  else if (takeUnit(call, first, 'character', MAX_RUNE)) takeCount(call, result[1], 1, MAX_RUNE_SIZE);
}

function judgeCount(call: Call, result: unknown): void {
  const { kind } = call.method;
  if (kind === 'seek') return takePosition(call, result);
  if (result === null && directionOf(kind) === 'read' && kind !== 'writeTo') {
    call.count = 0;
    call.status = 'end';
  } else if (!takesBuffer(kind)) {
    // The dialect does not define the other methods, so only what is plainly a count is judged.
    const counts = kind === 'writeString' || kind === 'readFrom' || kind === 'writeTo';
    if (counts && typeof result === 'number') takeCount(call, result);
  } else if (typeof result === 'number' || result === undefined || result === null) {
    takeCount(call, result);
  } else {
    invalidResult(call, `gave ${kindOf(result)}. A count was due.`);
  }
}

/** Puts a finished call on the timeline, with its count or a word for how it ended. */
export function noteResult(call: Call, result: unknown, threw: boolean): void {
  const { name, kind } = call.method;
  const tuple = Array.isArray(result) ? (result as unknown[]) : undefined;
  const error = tuple === undefined ? (kind === 'close' || kind === 'writeByte') && result : tuple.at(-1);
  // A byte or a character is the user's data.
  const count = kind === 'readByte' || kind === 'readRune' ? undefined : (tuple?.[0] ?? result);
  const ended = meansEnd(error) || (result === null && directionOf(kind) === 'read');
  const word = threw ? 'threw' : ended ? 'EOF' : error && isErr(error) ? 'error' : undefined;
  const shown = typeof count === 'number' && Number.isFinite(count) && !threw ? count : undefined;
  call.subject.note(name, call.size, word !== undefined && shown ? `${shown}, ${word}` : (word ?? shown));
}

/** The dialect that a result shows, if it shows one. */
export function dialectOf(call: Call, result: unknown): Dialect | undefined {
  const { kind } = call.method;
  if (kind === 'close') return undefined;
  if (Array.isArray(result)) return 'go';
  if (kind !== 'seek' && !takesBuffer(kind)) return undefined;
  return typeof result === 'number' || (result === null && directionOf(kind) === 'read') ? 'count' : undefined;
}

/** Fills in the call's count and status, and reports what is wrong with the result taken by itself. */
export function judgeResult(call: Call, result: unknown, dialect: Dialect | undefined): void {
  const { kind } = call.method;
  const bareError = (kind === 'close' || kind === 'writeByte') && isErr(result);
  if (dialect === 'go' || (dialect === undefined && bareError)) judgeGo(call, result);
  else judgeCount(call, result);
}

/** Whether `result` says, in the plainest way, that all `size` bytes were taken. */
export function isWhole(result: unknown, size: number, dialect: Dialect | undefined): boolean {
  if (dialect === 'count') return result === size;
  return dialect === 'go' && Array.isArray(result) && result.length === 2 && result[0] === size && result[1] === null;
}
