import { isBytes } from '../../../io/arguments.js';
import { AnyOf, channel } from '../../core/dispatcher.js';
import type { CheckOptions } from '../../core/options/options.js';
import { settings } from '../../core/options/settings.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import {
  Call,
  CheckedObject,
  type ContractMethod,
  directionOf,
  type ObjectTraits,
} from '../../core/resources/object-call.js';
import { type Status, UNKNOWN } from '../../core/resources/status.js';
import { running } from '../../core/running.js';
import { Snapshot } from '../../core/snapshot.js';
import { Subject } from '../../core/subject.js';
import { callWithRest } from './call-with-rest.js';
import { Closing } from './closing.js';
import { contractMethod, isSyncByName } from './contract-method.js';
import { type MethodKey, standardContracts, withContracts } from './contract-names.js';
import { followResult, type Settling } from './late-result.js';
import { NewPromises } from './new-promises.js';
import { type IsCalledBy, PendingCalls } from './pending-calls.js';
import { isThenable, promiseOf } from './promise-watch.js';
import { endQuickCopy, lastQuickCopy, takeQuickCopy } from './quick-copy.js';
import { decodeResult, dialectOf, isWhole } from './results.js';

const { apply } = Reflect;

const OVERLAP = channel('object', 'method:overlap');
const METHOD_CALL = channel('object', 'method:call');
const METHOD_SETTLE = channel('object', 'method:settle');
const CLOSED = channel('object', 'result:closed');
const OTHER_USE = channel('object', 'other:use');
const OTHER_TAKE = channel('object', 'other:take');
const OTHER_CALL = channel('object', 'other:call');
const DISPOSE = channel('object', 'dispose:call');
const LEND = channel('object', 'write:lend');
const CHANGE = channel('object', 'buffer:change');
const AROUND_WRITE = new AnyOf(
  channel('object', 'write:call'),
  channel('object', 'write:settle'),
  METHOD_CALL,
  METHOD_SETTLE,
);

/** Makes each call on one `go` or `count` object, and emits its events. */
export class ObjectMonitor extends CheckedObject implements Settling {
  readonly pending: PendingCalls;
  readonly #closing = new Closing();
  #contracts = standardContracts();
  /** Whether a method is running now. Calls that it makes on its own object are no caller's. */
  #busy = false;

  constructor(subject: Subject, traits: ObjectTraits, isCalledBy: IsCalledBy) {
    super(subject, traits);
    this.pending = new PendingCalls(traits.isSeekable, isCalledBy);
  }

  isOutstanding(): boolean {
    return this.pending.first !== undefined;
  }

  readStatus(): Status {
    return { ...UNKNOWN, dialect: 'object', open: !this.#closing.closed, ...this.pending.status() };
  }

  apply(options: CheckOptions): void {
    this.#contracts = withContracts(this.#contracts, options.methods);
    this.dialect = options.dialect ?? this.dialect;
    this.subject.apply(options);
  }

  covers(key: MethodKey): boolean {
    return this.#contracts.has(key);
  }

  /** `fn` as the method called `key`, if that name is under a contract. */
  methodOf(key: MethodKey, fn: Method): ContractMethod | undefined {
    const kind = this.#contracts.get(key);
    return kind === undefined ? undefined : contractMethod(key, kind, fn);
  }

  /** The program did something to the object that no contract describes. */
  noteOtherUse(): void {
    if (this.#busy) return;
    this.#closing.doubt();
    OTHER_USE.emit({ target: this });
  }

  /** The program took a function that is handed out unwrapped, so we cannot see what it does. */
  noteUnseenMethod(key: MethodKey): void {
    this.noteOtherUse();
    if (!this.#busy) OTHER_TAKE.emit({ target: this, name: String(key) });
  }

  /** Calls a method that is under no contract. */
  callOther(key: MethodKey, fn: Method, receiver: unknown, args: unknown[]): unknown {
    this.noteOtherUse();
    const event = { target: this, args, omitted: 0 };
    if (key === Symbol.dispose || key === Symbol.asyncDispose) {
      this.#abandonReads();
      DISPOSE.emit(event);
    } else if (!this.#busy && args.length === 1) {
      OTHER_CALL.emit(event);
    }
    const { omitted } = event;
    return omitted === 0 ? apply(fn, receiver, args) : callWithRest(fn, receiver, args[0] as Uint8Array, omitted);
  }

  /** `write(bytes)`. If nobody wants its events and it is small, synchronous and whole, it allocates nothing. */
  write(method: ContractMethod, receiver: unknown, bytes: unknown): unknown {
    if (method.promises !== false || !isBytes(bytes) || this.#needsEvents() || !takeQuickCopy(bytes))
      return this.call(method, receiver, [bytes]);
    const size = bytes.length;
    let result: unknown;
    let threw = false;
    this.#busy = true;
    running.implementer = this;
    try {
      result = apply(method.fn, receiver, [bytes]);
    } catch (error) {
      result = error;
      threw = true;
    }
    running.implementer = undefined;
    this.#busy = false;
    const isUnchanged = endQuickCopy(bytes, size);
    if (!isUnchanged || threw || !isWhole(result, size, this.dialect))
      return this.#returned(this.#unusualWrite(method, receiver, bytes, size), result, threw, false);
    this.subject.note(method.name, size, size);
    return result;
  }

  #needsEvents(): boolean {
    if (AROUND_WRITE.isWanted(this) || running.implementer !== undefined) return true;
    return this.#busy || this.#closing.closed || this.pending.size > 0;
  }

  /** Catches up with a write that has returned, and has something to tell after all. */
  #unusualWrite(method: ContractMethod, receiver: unknown, bytes: Uint8Array, size: number): Call {
    const call = new Call(this, method, receiver, [bytes]);
    call.length = call.size = size;
    const before = Snapshot.of(lastQuickCopy(size));
    if (before.differs(bytes))
      call.failWith(CHANGE.emit({ target: this, call, change: before.describeChange(bytes), by: 'writer' }));
    before.release();
    LEND.emit(call);
    return call;
  }

  call(method: ContractMethod, receiver: unknown, args: unknown[]): unknown {
    const call = this.#busy ? undefined : this.#begin(method, receiver, args);
    if (call?.fits !== true) OTHER_USE.emit({ target: this });
    if (call === undefined) return apply(method.fn, receiver, args);
    const { passed } = call;
    const { isAsync } = method;
    if (passed === undefined) return this.#returned(call, (method.promises ?? isAsync) ? promiseOf(0) : 0, false, true);
    // An async function's promise is new. Another function may have added a handler to the one that it gives.
    const made = isAsync || method.promises === false ? undefined : new NewPromises();
    const { implementer, call: outer } = running;
    let result: unknown;
    let threw = false;
    this.#busy = true;
    running.implementer = this;
    running.call = call.id;
    try {
      result = apply(method.fn, receiver, passed);
    } catch (error) {
      result = error;
      threw = true;
    }
    running.implementer = implementer;
    running.call = outer;
    this.#busy = false;
    return this.#returned(call, result, threw, isAsync || made?.stop(result) === true);
  }

  /** Gives no call if the object is calling itself, or if checks were switched off. */
  #begin(method: ContractMethod, receiver: unknown, args: unknown[]): Call | undefined {
    try {
      if ((this.subject.mode ?? settings.mode) === 'off') return undefined;
      const call = new Call(this, method, receiver, args);
      if (call.fits) {
        if (this.pending.size > 0 && !this.#joinPending(call)) return undefined;
        if (running.implementer !== undefined) this.noteCaller(directionOf(method.kind) ?? 'write');
        this.#closing.begin(call);
      }
      if (method.calls.isWanted(this)) call.failWith(method.calls.emit(call));
      if (call.bytes !== undefined && directionOf(method.kind) === 'write') LEND.emit(call);
      if (call.fits && METHOD_CALL.isWanted(this)) METHOD_CALL.emit(call);
      return call;
    } catch (error) {
      fault(error);
      return undefined;
    }
  }

  /** For a call that comes while others are pending. Gives false if one of those is making it. */
  #joinPending(call: Call): boolean {
    const earlier = this.pending.overlappedBy(call);
    if ((earlier !== undefined || this.#closing.closed) && this.pending.isCallingItself()) return false;
    if (earlier !== undefined) {
      call.overlapped = earlier.overlapped = true;
      call.failWith(OVERLAP.emit({ target: this, call, earlier }));
    }
    if (call.method.kind === 'close') this.#abandonReads();
    return true;
  }

  #abandonReads(): void {
    this.pending.abandonReads();
    this.noteChange();
  }

  #returned(call: Call, result: unknown, threw: boolean, unhandled: boolean): unknown {
    const late = !threw && isThenable(result) ? result : undefined;
    if (!threw && call.fits) call.method.promises = late !== undefined;
    try {
      if (late !== undefined && !isSyncByName(call.method)) return followResult(call, late, this, unhandled);
    } catch (error) {
      fault(error);
      return result;
    }
    const given = this.finish(call, result, threw);
    if (threw || call.broken !== undefined) throw call.broken ?? result;
    return given;
  }

  finish(call: Call, result: unknown, threw: boolean): unknown {
    if (threw) {
      call.outcome = 'threw';
      call.error = result;
    } else {
      call.result = result;
    }
    try {
      if (call.fits) this.#decode(call);
      const { kind, settlings } = call.method;
      // A write whose result holds no count is taken for whole.
      if (kind !== 'seek') call.size = call.count ?? (call.outcome === 'ok' ? call.length : 0);
      if (settlings.isWanted(this)) call.failWith(settlings.emit(call));
    } catch (error) {
      fault(error);
    }
    return call.result;
  }

  #decode(call: Call): void {
    const closing = this.#closing;
    this.dialect ??= dialectOf(call);
    if (METHOD_SETTLE.isWanted(this)) METHOD_SETTLE.emit(call);
    decodeResult(call);
    if (call.method.kind !== 'close' && !call.afterClose) return;
    closing.finish(call);
    this.noteChange();
    if (call.afterClose) call.failWith(CLOSED.emit({ target: this, call, closedAt: closing.closedAt }));
  }
}
