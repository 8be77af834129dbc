import { channel } from '../../core/dispatcher.js';
import type { Expected } from '../../core/events/objects.js';
import type { Dialect } from '../../core/options/options.js';
import { isErr, meansEnd } from '../../core/resources/go-errors.js';
import { type Call, directionOf, takesBuffer } from '../../core/resources/object-call.js';

// A `go` object gives `[n, err]`. A `count` object gives a number, gives `null` at the end, and throws its errors.

const MALFORMED = channel('object', 'result:malformed');
const RANGE = channel('object', 'result:range');
const ERROR = channel('object', 'result:error');
const SHORT = channel('object', 'result:short');

const LARGEST = { byte: 0xff, character: 0x10ffff };
const MAX_RUNE_SIZE = 4;

function takeInvalid(call: Call, value: unknown, expected: Expected): void {
  call.outcome = 'invalid';
  call.failWith(MALFORMED.emit({ target: call.target, call, value, expected }));
}

function takeCount(call: Call, value: unknown, least = 0, most = call.length ?? Infinity): void {
  if (Number.isInteger(value) && (value as number) >= least && (value as number) <= most) {
    call.count = value as number;
    if (call.shortfall > 0) call.failWith(SHORT.emit(call));
  } else {
    call.outcome = 'invalid';
    call.failWith(RANGE.emit({ target: call.target, call, value, least, most }));
  }
}

function takePosition(call: Call, position: unknown): void {
  if (typeof position === 'number' || typeof position === 'bigint') call.count = Number(position);
  else takeInvalid(call, position, 'position');
}

function canEnd({ method: { kind } }: Call): boolean {
  return directionOf(kind) === 'read' && kind !== 'writeTo';
}

function takeError(call: Call, error: unknown): void {
  if (error === null || error === undefined) return;
  if (!isErr(error)) return takeInvalid(call, error, 'error');
  call.outcome = canEnd(call) && meansEnd(error) ? 'end' : 'error';
  if (call.outcome === 'end') return;
  call.error = error;
  call.failWith(ERROR.emit(call));
}

function takeUnit(call: Call, value: unknown, unit: keyof typeof LARGEST): boolean {
  if (Number.isInteger(value) && (value as number) >= 0 && (value as number) <= LARGEST[unit]) return true;
  takeInvalid(call, value, unit);
  return false;
}

function decodeGo(call: Call, result: unknown): void {
  const { kind } = call.method;
  if ((kind === 'close' || kind === 'writeByte') && !Array.isArray(result)) {
    if (result !== false) takeError(call, result);
    if (kind === 'writeByte' && call.outcome === 'ok') call.count = 1;
    return;
  }
  if (kind === 'close') return takeError(call, lastOf(result as unknown[]));
  if (!Array.isArray(result) || result.length !== (kind === 'readRune' ? 3 : 2)) {
    return takeInvalid(call, result, kind === 'readRune' ? 'triple' : 'pair');
  }
  const first: unknown = result[0];
  takeError(call, lastOf(result));
  if (call.outcome === 'invalid') return;
  if (kind !== 'seek' && kind !== 'readByte' && kind !== 'readRune') return takeCount(call, first);
  // A position, byte or rune that comes with an error means nothing.
  if (call.outcome !== 'ok') call.count = kind === 'seek' ? undefined : 0;
  else if (kind === 'seek') takePosition(call, first);
  else if (kind === 'readByte') call.count = takeUnit(call, first, 'byte') ? 1 : undefined;
  else if (takeUnit(call, first, 'character')) takeCount(call, result[1], 1, MAX_RUNE_SIZE);
}

function lastOf(tuple: readonly unknown[]): unknown {
  return tuple[tuple.length - 1];
}

function decodeCount(call: Call, result: unknown): void {
  const { kind } = call.method;
  if (kind === 'seek') return takePosition(call, result);
  if (result === null && canEnd(call)) {
    call.count = 0;
    call.outcome = 'end';
  } else if (!takesBuffer(kind)) {
    // The dialect does not define the other methods, so only what is plainly a count is judged.
    const counts = kind === 'writeString' || kind === 'readFrom' || kind === 'writeTo';
    if (counts && typeof result === 'number') takeCount(call, result);
  } else if (typeof result === 'number' || result === undefined || result === null) {
    takeCount(call, result);
  } else {
    takeInvalid(call, result, 'count');
  }
}

/** Puts a finished call on the timeline, with its count or a word for how it ended. */
function noteResult({ target: { subject }, method: { name, kind }, length, result, outcome }: Call): void {
  if (outcome === 'threw') return subject.note(name, length, 'threw');
  const tuple = Array.isArray(result) ? (result as unknown[]) : undefined;
  const error = tuple === undefined ? (kind === 'close' || kind === 'writeByte') && result : lastOf(tuple);
  // A byte or a character is the user's data.
  const count = kind === 'readByte' || kind === 'readRune' ? undefined : (tuple?.[0] ?? result);
  const ended = meansEnd(error) || (result === null && directionOf(kind) === 'read');
  const word = ended ? 'EOF' : error && isErr(error) ? 'error' : undefined;
  const shown = typeof count === 'number' && Number.isFinite(count) ? count : undefined;
  subject.note(name, length, word !== undefined && shown ? `${shown}, ${word}` : (word ?? shown));
}

/** The dialect that a result shows, if it shows one. */
export function dialectOf({ method: { kind }, result }: Call): Dialect | undefined {
  if (kind === 'close') return undefined;
  if (Array.isArray(result)) return 'go';
  if (kind !== 'seek' && !takesBuffer(kind)) return undefined;
  return typeof result === 'number' || (result === null && directionOf(kind) === 'read') ? 'count' : undefined;
}

/** Whether `result` says, in the plainest way, that all `size` bytes were taken. */
export function isWhole(result: unknown, size: number, dialect: Dialect | undefined): boolean {
  if (dialect === 'count') return result === size;
  return dialect === 'go' && Array.isArray(result) && result.length === 2 && result[0] === size && result[1] === null;
}

/** Puts the call on the timeline, fills in its count and outcome, and emits what is unusual about its result. */
export function decodeResult(call: Call): void {
  const { target, method, result } = call;
  noteResult(call);
  if (call.outcome === 'threw' || (method.kind === 'close' && result === call.receiver)) return;
  const bareError = (method.kind === 'close' || method.kind === 'writeByte') && isErr(result);
  if (target.dialect === 'go' || (target.dialect === undefined && bareError)) decodeGo(call, result);
  else decodeCount(call, result);
}
