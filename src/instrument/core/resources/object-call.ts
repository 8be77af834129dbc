import { isBytes } from '../../../io/arguments.js';
import { FunctionRef } from '../../../report/blame/function-ref.js';
import type { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { counted } from '../../../report/counted.js';
import { isRunning } from '../capture.js';
import type { Subject } from '../subject.js';
import type { ContractKind } from '../options/options.js';
import type { Method } from '../reflect/method.js';
import type { Snapshot } from '../snapshot.js';

/** One method of one checked object, under one contract. */
export interface ContractMethod {
  readonly name: string;
  readonly kind: ContractKind;
  readonly fn: Method;
  /** False for a name that the user declared. Such a method may be a peek, which moves no cursor. */
  readonly standard: boolean;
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

/** One call on a checked object, from its start to its result. */
export class Call {
  readonly subject: Subject;
  readonly method: ContractMethod;
  readonly receiver: unknown;
  /** As the caller gave them. */
  readonly args: readonly unknown[];
  /** The caller's buffer. */
  readonly bytes: Uint8Array | undefined;
  /** Made inside the capture that made the object. Its findings go there, even once that capture is over. */
  readonly captured: boolean;
  /** How many bytes are to be moved. For a read that stress cut, fewer than the buffer holds. */
  size: number | undefined;
  /** What the method gets. Under stress: a copy in place of the buffer, or nothing if it has had these bytes already. */
  passed: readonly unknown[] | undefined;
  /** What a write's buffer held. */
  snapshot: Snapshot | undefined = undefined;
  /** The caller's stack, kept when the result comes later. */
  stack: Stack | undefined = undefined;
  /** Whether it began after `close`. */
  afterClose = false;
  /** Whether it shared its time with another call on the same cursor. */
  overlapped = false;

  /** The bytes moved, or the position that a seek gave. `undefined` unless the result held a valid one. */
  count: number | undefined = undefined;
  /** What came besides the count. */
  outcome: 'ok' | 'end' | 'error' | 'threw' | 'invalid' = 'ok';
  /** In `throw` mode, what the caller gets in place of the result. */
  error: ContractError | undefined = undefined;

  constructor(subject: Subject, method: ContractMethod, receiver: unknown, args: readonly unknown[]) {
    const first = args[0];
    this.subject = subject;
    this.method = method;
    this.receiver = receiver;
    this.args = this.passed = args;
    this.captured = subject.capture !== undefined && isRunning(subject.capture);
    this.bytes = takesBuffer(method.kind) ? (first as Uint8Array) : undefined;
    this.size = method.kind === 'writeString' ? byteLength(first as string) : this.bytes?.length;
    if (method.kind === 'writeByte') this.size = 1;
  }

  /** Whether these are the arguments that the contract speaks of. A call with others cannot be judged. */
  static fits(kind: ContractKind, args: readonly unknown[]): boolean {
    const first = args[0];
    if (takesBuffer(kind)) return isBytes(first);
    if (kind === 'seek') return typeof first === 'number' || typeof first === 'bigint';
    return kind !== 'writeString' || typeof first === 'string';
  }

  /** How many bytes it left unmoved while it reported neither an error nor the end. */
  get shortfall(): number {
    const { count, size } = this;
    return this.outcome !== 'ok' || count === undefined || size === undefined ? 0 : size - count;
  }

  get failed(): boolean {
    return this.outcome === 'threw' || this.outcome === 'error';
  }

  /** As in `writeAt(64 bytes, at 128)`. */
  get label(): string {
    const { name, kind } = this.method;
    const [first, second] = this.args;
    if (kind === 'seek') return `${name}(${Number(first)}${typeof second === 'number' ? `, ${second}` : ''})`;
    if (this.size === undefined) return `${name}()`;
    const at = kind.endsWith('At') && typeof second === 'number' ? `, at ${second}` : '';
    return `${name}(${counted(this.size, 'byte')}${at})`;
  }

  /** For blame that may come when the object is gone. */
  get methodRef(): FunctionRef {
    const { fn } = this.method;
    let ref = refs.get(fn);
    if (ref === undefined) refs.set(fn, (ref = new FunctionRef(fn, this.subject.created)));
    return ref;
  }
}
