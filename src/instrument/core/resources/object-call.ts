import { isBytes } from '../../../io/arguments.js';
import { FunctionRef } from '../../../report/blame/function-ref.js';
import type { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { counted } from '../../../report/counted.js';
import { isRunning } from '../capture.js';
import { Channel } from '../dispatcher.js';
import type { ContractKind, Dialect } from '../options/options.js';
import type { Method } from '../reflect/method.js';
import { nextCallId } from '../running.js';
import type { Subject } from '../subject.js';
import { Monitor } from './monitor.js';
import { plainView } from './written-data.js';

export interface ObjectTraits {
  /** It has a `seek`, so reads and writes move one position, as in a file. In a socket each has its own. */
  readonly isSeekable: boolean;
  /** It has no proxy, so an assignment to one of its fields is not seen. */
  readonly isInPlace: boolean;
}

/** A reader or writer in the style of Go or Deno. */
export abstract class CheckedObject extends Monitor {
  readonly kind = 'object';
  readonly traits: ObjectTraits;
  /** As the options say, or as its first result showed. */
  dialect: Dialect | undefined = undefined;
  /** Set by stress while the object has the rest of a write that was reported short, which its caller has yet to send. */
  expectsRest = false;

  constructor(subject: Subject, traits: ObjectTraits) {
    super(subject);
    this.traits = traits;
  }
}

/** What is remembered of a call that is over. It keeps neither the object nor the buffer alive. */
export interface PastCall {
  readonly subject: Subject;
  readonly method: FunctionRef;
  readonly label: string;
  readonly captured: boolean;
}

/** One method of one checked object, under one contract. */
export interface ContractMethod {
  readonly name: string;
  readonly kind: ContractKind;
  readonly fn: Method;
  /** False for a name that the user declared. Such a method may be a peek, which moves no cursor. */
  readonly standard: boolean;
  readonly isAsync: boolean;
  /** Where its calls are emitted, such as 'write:call' and 'write:settle'. */
  readonly calls: Channel<Call>;
  readonly settlings: Channel<Call>;
  /** Whether its last result was a promise. `undefined` before the first. */
  promises: boolean | undefined;
}

const { byteLength } = Buffer;
/** All instances of a class share one, since finding where a function is written is costly. */
const refs = new WeakMap<Method, FunctionRef>();

export function takesBuffer(kind: ContractKind): boolean {
  return kind === 'write' || kind === 'read' || kind === 'writeAt' || kind === 'readAt';
}

/** Which way the bytes of a call go. */
export function directionOf(kind: ContractKind): 'read' | 'write' | undefined {
  if (kind === 'close' || kind === 'seek') return undefined;
  return kind === 'writeTo' || (kind !== 'readFrom' && kind.startsWith('read')) ? 'read' : 'write';
}

/** Which way the bytes go, if the call moves them at the object's own position. */
export function directionAtCursor(kind: ContractKind): 'read' | 'write' | undefined {
  return kind === 'readAt' || kind === 'writeAt' ? undefined : directionOf(kind);
}

function fitsContract(kind: ContractKind, first: unknown): boolean {
  if (takesBuffer(kind)) return isBytes(first);
  if (kind === 'seek') return typeof first === 'number' || typeof first === 'bigint';
  return kind !== 'writeString' || typeof first === 'string';
}

/** One call on a checked object, from its start to its result. It is the event of each of its steps. */
export class Call {
  readonly target: CheckedObject;
  readonly id = nextCallId();
  readonly method: ContractMethod;
  readonly receiver: unknown;
  /** As the caller gave them. */
  readonly args: readonly unknown[];
  /** Whether they are those that the contract speaks of. If not, the call has only the events of every dialect. */
  readonly fits: boolean;
  /** The caller's buffer. */
  readonly bytes: Uint8Array | undefined;
  /** Made inside the capture that made the object. Its findings go there, even once that capture is over. */
  readonly captured: boolean;
  /** How many bytes are to be moved. For a read that stress cut, fewer than the buffer holds. */
  length: number | undefined;
  /** The `length` at first, and the bytes that were moved once the call has settled. */
  size: number | undefined;
  /** What the method gets. Under stress: a copy in place of the buffer, or nothing if it has had these bytes already. */
  passed: readonly unknown[] | undefined;
  /** The caller's stack, kept when the result comes later. */
  stack: Stack | undefined = undefined;
  /** Whether it began after `close`. */
  afterClose = false;
  /** Whether it shared its time with another call on the same cursor. */
  overlapped = false;
  /** `settled`: it gave a thenable that may have been settled already. `pending`: a write's promise was seen not to be. */
  timing: 'sync' | 'settled' | 'pending' = 'sync';

  /** What the caller gets, if the method did not throw. */
  result: unknown = undefined;
  /** What the method threw, or gave as its error. The end of the input is none. */
  error: unknown = undefined;
  /** The bytes moved, or the position that a seek gave. `undefined` unless the result held a valid one. */
  count: number | undefined = undefined;
  /** What came besides the count. */
  outcome: 'ok' | 'end' | 'error' | 'threw' | 'invalid' = 'ok';
  /** In `throw` mode, what the caller gets in place of the result. */
  broken: ContractError | undefined = undefined;

  constructor(target: CheckedObject, method: ContractMethod, receiver: unknown, args: readonly unknown[]) {
    const { kind } = method;
    const { capture } = target.subject;
    const first = args[0];
    this.target = target;
    this.method = method;
    this.receiver = receiver;
    this.args = this.passed = args;
    this.fits = fitsContract(kind, first);
    this.captured = capture !== undefined && isRunning(capture);
    this.bytes = this.fits && takesBuffer(kind) ? (first as Uint8Array) : undefined;
    if (this.bytes !== undefined) this.length = this.bytes.length;
    else if (kind === 'writeByte') this.length = 1;
    else if (typeof first === 'string' && kind.startsWith('write')) this.length = byteLength(first);
    this.size = this.length;
  }

  /** Where a `readAt` or `writeAt` begins. */
  get position(): number | undefined {
    const at = this.args[1];
    const isGiven = this.method.kind.endsWith('At') && (typeof at === 'number' || typeof at === 'bigint');
    return isGiven ? Number(at) : undefined;
  }

  /** What a write was given, or what a read has put into its buffer. */
  get data(): unknown {
    const { bytes, count, method } = this;
    if (method.kind.startsWith('read')) return bytes && count ? plainView(bytes).subarray(0, count) : undefined;
    return this.length === undefined || method.kind === 'writeByte' ? undefined : this.args[0];
  }

  /** Takes what an `emit` has returned. */
  failWith(error: ContractError | undefined): void {
    this.broken ??= error;
  }

  /** How many bytes it left unmoved while it reported neither an error nor the end. */
  get shortfall(): number {
    const { count, length } = this;
    return this.outcome !== 'ok' || count === undefined || length === undefined ? 0 : length - count;
  }

  get failed(): boolean {
    return this.outcome === 'threw' || this.outcome === 'error';
  }

  /** As in `writeAt(64 bytes, at 128)`. */
  get label(): string {
    const { name, kind } = this.method;
    const [first, second] = this.args;
    if (kind === 'seek') return `${name}(${Number(first)}${typeof second === 'number' ? `, ${second}` : ''})`;
    if (this.length === undefined) return `${name}()`;
    const at = kind.endsWith('At') && typeof second === 'number' ? `, at ${second}` : '';
    return `${name}(${counted(this.length, 'byte')}${at})`;
  }

  /** For blame that may come when the object is gone. */
  get methodRef(): FunctionRef {
    const { fn } = this.method;
    let ref = refs.get(fn);
    if (ref === undefined) refs.set(fn, (ref = new FunctionRef(fn, this.target.subject.created)));
    return ref;
  }
}
