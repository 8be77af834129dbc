import { isBytes } from '../../../io/arguments.js';
import { builtin } from '../../../report/builtins.js';
import type { CheckOptions, Dialect } from '../../core/options/options.js';
import { settings } from '../../core/options/settings.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { Monitor } from '../../core/resources/monitor.js';
import { Call, type ContractMethod, directionOf } from '../../core/resources/object-call.js';
import { type Status, UNKNOWN } from '../../core/resources/status.js';
import { running } from '../../core/running.js';
import { Snapshot } from '../../core/snapshot.js';
import type { Subject } from '../../core/subject.js';
import { endpointOf } from '../../model/endpoint.js';
import { checkModified } from '../../rules/buffer-modified/objects.js';
import { checkReused } from '../../rules/buffer-reused/objects.js';
import { reportConcurrentCall } from '../../rules/concurrent-call/objects.js';
import { CallRules } from './call-rules.js';
import { type MethodKey, standardContracts, withContracts } from './contract-names.js';
import { followResult, type Settling } from './late-result.js';
import { NewPromises } from './new-promises.js';
import { PendingCalls } from './pending-calls.js';
import { isPlainPromise, isThenable, promiseOf } from './promise-watch.js';
import { endQuickCopy, lastQuickCopy, takeQuickCopy } from './quick-copy.js';
import { decodeResult, dialectOf, isWhole, noteResult } from './results.js';
import { addToCount, Stressor } from './stressor.js';

const { apply } = Reflect;
const { isAsyncFunction } = builtin('node:util').types;

function isSyncByName({ standard, name }: ContractMethod): boolean {
  return standard && name.endsWith('Sync');
}

/** Makes each call on one `go` or `count` object, and takes it through the rules. */
export class ObjectMonitor extends Monitor implements Settling {
  readonly kind = 'object';
  readonly pending: PendingCalls;
  readonly #rules: CallRules;
  #contracts = standardContracts();
  #dialect: Dialect | undefined = undefined;
  #stressor: Stressor | undefined = undefined;
  /** Whether a method is running now. Calls that it makes on its own object are no caller's. */
  #busy = false;

  constructor(subject: Subject, { seekable, inPlace }: { seekable: boolean; inPlace: boolean }) {
    super(subject);
    this.pending = new PendingCalls(seekable);
    this.#rules = new CallRules(!inPlace);
  }

  isOutstanding(): boolean {
    return this.pending.size > 0 && this.pending.first !== undefined;
  }

  readStatus(): Status {
    return { ...UNKNOWN, dialect: 'object', open: !this.#rules.closing.closed, ...this.pending.status() };
  }

  apply(options: CheckOptions): void {
    this.#contracts = withContracts(this.#contracts, options.methods);
    this.#dialect = options.dialect ?? this.#dialect;
    const { seed } = this.subject.apply(options);
    if (seed !== this.#stressor?.seed) this.#stressor = seed === undefined ? undefined : new Stressor(seed);
  }

  covers(key: MethodKey): boolean {
    return this.#contracts.has(key);
  }

  /** Whether the rest of a write that stress cut is still to come. Any method may be given it. */
  get expectsRest(): boolean {
    return this.#stressor?.isAhead === true;
  }

  /** The program did something to the object that no contract describes. */
  noteOtherUse(): void {
    if (this.#busy) return;
    this.#rules.forget();
    this.#rules.closing.doubt();
  }

  /** The program took a function that is handed out unwrapped, so we cannot see what it does. */
  noteUnseenMethod(key: MethodKey): void {
    this.noteOtherUse();
    if (!this.#busy) this.#rules.shortCounts?.unseen(String(key));
  }

  /** `fn` as the method called `key`, if that name is under a contract. */
  methodOf(key: MethodKey, fn: Method): ContractMethod | undefined {
    const kind = this.#contracts.get(key);
    const standard = standardContracts().get(key) === kind;
    return kind && { name: String(key), kind, fn, standard, promises: undefined };
  }

  /** Calls a method that is under no contract. */
  callOther(key: MethodKey, fn: Method, receiver: unknown, args: unknown[]): unknown {
    this.noteOtherUse();
    let known = 0;
    try {
      const { shortCounts } = this.#rules;
      if (key === Symbol.dispose || key === Symbol.asyncDispose) {
        this.#abandonReads();
        shortCounts?.close();
      } else if (!this.#busy && args.length === 1) {
        if (shortCounts?.pending) shortCounts.other(args);
        known = this.#stressor?.leaveOutRest(args) ?? 0;
      }
    } catch (error) {
      fault(error);
    }
    const result = apply(fn, receiver, args);
    return known === 0 ? result : addToCount(result, known);
  }

  /** The common case, a small synchronous write that takes everything. It allocates nothing, and is kept short. */
  write(method: ContractMethod, receiver: unknown, bytes: unknown): unknown {
    if (method.promises !== false || !isBytes(bytes) || !this.#isIdle() || !takeQuickCopy(bytes)) {
      return this.call(method, receiver, [bytes]);
    }
    const size = bytes.length;
    const caller = running.implementer;
    if (caller !== undefined) this.noteCaller('write');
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
    running.implementer = caller;
    this.#busy = false;
    if (!endQuickCopy(bytes, size) || threw || !isWhole(result, size, this.#dialect)) {
      return this.#returned(this.#unusualWrite(method, receiver, bytes, size), result, threw, false);
    }
    this.subject.note(method.name, size, size);
    this.#rules.quickBytes += size;
    return result;
  }

  #unusualWrite(method: ContractMethod, receiver: unknown, bytes: Uint8Array, size: number): Call {
    const call = new Call(this.subject, method, receiver, [bytes]);
    call.size = size;
    call.snapshot = Snapshot.of(lastQuickCopy(size));
    return call;
  }

  #isIdle(): boolean {
    const { closing, shortCounts } = this.#rules;
    if (this.#busy || this.#stressor !== undefined || closing.closed || this.pending.size > 0) return false;
    return shortCounts === undefined || !shortCounts.pending;
  }

  call(method: ContractMethod, receiver: unknown, args: unknown[]): unknown {
    const call = this.#busy ? undefined : this.#begin(method, receiver, args);
    if (call === undefined) {
      this.#rules.forget();
      return apply(method.fn, receiver, args);
    }
    // An async function's promise is new. Another function may have added a handler to the one that it gives.
    const fresh = isAsyncFunction(method.fn);
    const { passed } = call;
    if (passed === undefined) return this.#returned(call, (method.promises ?? fresh) ? promiseOf(0) : 0, false, true);
    const made = fresh || method.promises === false ? undefined : new NewPromises();
    const caller = running.implementer;
    let result: unknown;
    let threw = false;
    this.#busy = true;
    running.implementer = this;
    try {
      result = apply(method.fn, receiver, passed);
    } catch (error) {
      result = error;
      threw = true;
    }
    running.implementer = caller;
    this.#busy = false;
    return this.#returned(call, result, threw, fresh || made?.stop(result) === true);
  }

  /** Gives no call if it cannot be judged, if the object is calling itself, or if checks were switched off. */
  #begin(method: ContractMethod, receiver: unknown, args: unknown[]): Call | undefined {
    try {
      if ((this.subject.mode ?? settings.mode) === 'off' || !Call.fits(method.kind, args)) return undefined;
      const call = new Call(this.subject, method, receiver, args);
      const { pending } = this;
      if (pending.size > 0) {
        const earlier = pending.overlappedBy(call);
        if ((earlier !== undefined || this.#rules.closing.closed) && pending.isCallingItself()) return undefined;
        if (earlier !== undefined) {
          call.overlapped = earlier.overlapped = true;
          reportConcurrentCall(call, earlier);
        }
        if (method.kind === 'close') this.#abandonReads();
      }
      this.noteCaller(directionOf(method.kind) ?? 'write');
      this.#rules.begin(call);
      const writes = method.kind === 'write' || method.kind === 'writeAt';
      if (writes && call.bytes !== undefined) call.snapshot = Snapshot.of(call.bytes);
      this.#stressor?.begin(call, this.#dialect);
      return call;
    } catch (error) {
      fault(error);
      return undefined;
    }
  }

  #abandonReads(): void {
    this.pending.abandonReads();
    this.noteChange();
  }

  #returned(call: Call, result: unknown, threw: boolean, unhandled: boolean): unknown {
    const late = !threw && isThenable(result) ? result : undefined;
    if (!threw) call.method.promises = late !== undefined;
    try {
      if (late !== undefined && !isSyncByName(call.method)) {
        // Another thenable may have methods, or be lazy, so no promise of ours can stand for it.
        const mayChange = this.#stressor?.mayChange(call, isPlainPromise(late)) === true;
        return followResult(call, late, this, { unhandled, mayChange });
      }
    } catch (error) {
      fault(error);
      return result;
    }
    const given = this.finish(call, result, threw);
    if (threw || call.error !== undefined) throw call.error ?? result;
    return given;
  }

  /** `wasPending` is left out for a result that came at once. */
  finish(call: Call, result: unknown, threw: boolean, wasPending?: boolean): unknown {
    const stressor = this.#stressor;
    try {
      if (!threw) this.#dialect ??= dialectOf(call, result);
      const wasAhead = stressor?.isAhead;
      if (stressor !== undefined) result = stressor.resultOf(call, result, threw, this.#dialect);
      if (endpointOf(this) !== undefined) this.noteChange();
      noteResult(call, result, threw);
      if (wasPending === undefined) checkModified(call);
      else if (wasPending) checkReused(call);
      stressor?.finish(call);
      call.snapshot?.release();
      if (threw) call.outcome = 'threw';
      else if (result !== call.receiver || call.method.kind !== 'close') decodeResult(call, result, this.#dialect);
      this.#rules.finish(call, this.#dialect === 'count');
      // The rest of a write that stress cut will be counted, but will not move the position.
      if (wasAhead && call.method.kind === 'seek') this.#rules.badSeek.forget();
    } catch (error) {
      fault(error);
    }
    return result;
  }
}
