import { isBytes } from '../../../io/arguments.js';
import { Stack } from '../../../report/blame/stack.js';
import { fault } from '../../output/outputs.js';
import type { Method } from '../../model/method.js';
import { settings } from '../../setup/config/settings.js';
import { Snapshot } from '../../model/snapshot.js';
import type { Subject } from '../../output/subject.js';
import type { CheckOptions, Dialect } from '../../setup/config/options.js';
import { Call, type ContractMethod } from './call.js';
import { Closing } from './closing.js';
import { type MethodKey, standardContracts, withContracts } from './contract-names.js';
import { Cursor } from './cursor.js';
import { followResult, type Settling } from './late-result.js';
import { PendingCalls } from './pending-calls.js';
import { isThenable, PromiseBirths } from './promise-watch.js';
import { endQuickCopy, lastQuickCopy, takeQuickCopy } from './quick-copy.js';
import { dialectOf, isWhole, judgeResult, noteResult } from './results.js';
import { ShortCounts } from './short-counts.js';
import { Stressor } from './stressor.js';
import { checkOnReturn } from './written-bytes.js';

function isAsyncFunction(fn: Method): boolean {
  return Reflect.get(fn, Symbol.toStringTag) === 'AsyncFunction';
}

function isSyncByName({ standard, name }: ContractMethod): boolean {
  return standard && name.endsWith('Sync');
}

/** Takes each call on one `go` or `count` object through the rules. */
export class Monitor implements Settling {
  readonly subject: Subject;
  readonly pending: PendingCalls;
  #contracts = standardContracts();
  #dialect: Dialect | undefined = undefined;
  readonly #cursor: Cursor;
  readonly #closing = new Closing();
  #stressor: Stressor | undefined = undefined;
  #shortCounts: ShortCounts | undefined = undefined;
  /** Whether a method is running now. Calls that it makes on its own object are no caller's. */
  #busy = false;

  constructor(subject: Subject, { seekable, inPlace }: { seekable: boolean; inPlace: boolean }) {
    this.subject = subject;
    this.pending = new PendingCalls(seekable);
    this.#cursor = new Cursor(!inPlace);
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

  /** The program did something to the object that no contract describes. */
  touched(): void {
    if (this.#busy) return;
    this.#cursor.forget();
    this.#closing.doubt();
  }

  /** `fn` as the method called `key`, if that name is under a contract. */
  methodOf(key: MethodKey, fn: Method): ContractMethod | undefined {
    const kind = this.#contracts.get(key);
    const standard = standardContracts().get(key) === kind;
    return kind && { name: String(key), kind, fn, standard, promises: undefined, ref: undefined };
  }

  /** Judges a call that has its result, or that threw. */
  finish(call: Call, result: unknown, threw: boolean): void {
    try {
      if (threw) call.status = 'threw';
      else if (result !== call.receiver || call.method.kind !== 'close') {
        judgeResult(call, result, (this.#dialect ??= dialectOf(call, result)));
      }
      this.#stressor?.takeBack(call);
      call.snapshot?.release();
      this.#cursor.finish(call);
      this.#closing.finish(call);
      if (this.#dialect === 'count') (this.#shortCounts ??= new ShortCounts(this.subject)).finish(call);
    } catch (error) {
      fault(error);
    }
  }

  /** What the caller gets for a finished call. It differs from `result` only in `throw` mode and under stress. */
  answer(call: Call, result: unknown): unknown {
    const { verdict, count = 0, bytes, method } = call;
    if (verdict !== undefined) throw verdict;
    if (!call.shortened || method.kind !== 'write' || call.status !== 'ok') return result;
    if (this.#dialect === 'count') {
      const total = count + call.surplus;
      return this.#shortCounts?.repairing?.then(() => total) ?? total;
    }
    if (count !== call.size) return result;
    // It was cut before its dialect was known, and a `go` write must not come back short.
    const rest = this.call(method, call.receiver, [bytes?.subarray(count)]);
    const add = (last: unknown): unknown => (Array.isArray(last) ? [count + Number(last[0]), last[1]] : last);
    return isThenable(rest) ? rest.then(add) : add(rest);
  }

  /** Calls a method that is under no contract. */
  callOther(key: MethodKey, fn: Method, receiver: unknown, args: unknown[]): unknown {
    this.touched();
    if (key === Symbol.dispose || key === Symbol.asyncDispose) {
      this.pending.abandonReads();
      this.#shortCounts?.close();
      const repairing = this.#shortCounts?.repairing;
      if (repairing !== undefined) return repairing.then(() => Reflect.apply(fn, receiver, args));
    }
    return Reflect.apply(fn, receiver, args);
  }

  /** The common case, a small synchronous write that takes everything. It allocates nothing, and is kept short. */
  write(method: ContractMethod, receiver: unknown, bytes: unknown): unknown {
    if (method.promises !== false || !isBytes(bytes) || !this.#isCalm() || !takeQuickCopy(bytes)) {
      return this.call(method, receiver, [bytes]);
    }
    const size = bytes.length;
    let result: unknown;
    let threw = false;
    this.#busy = true;
    try {
      result = method.fn.call(receiver, bytes);
    } catch (error) {
      result = error;
      threw = true;
    }
    this.#busy = false;
    if (!endQuickCopy(bytes, size) || threw || !isWhole(result, size, this.#dialect)) {
      return this.#returned(this.#unusualWrite(method, receiver, bytes, size), result, threw, false);
    }
    this.subject.note(method.name, size, size);
    this.#cursor.wrote(size);
    return result;
  }

  #unusualWrite(method: ContractMethod, receiver: unknown, bytes: Uint8Array, size: number): Call {
    const call = new Call(this.subject, method, receiver, [bytes]);
    call.size = size;
    call.snapshot = Snapshot.of(lastQuickCopy(size));
    return call;
  }

  #isCalm(): boolean {
    if (this.#busy || this.#stressor !== undefined || this.#closing.closed || this.pending.size > 0) return false;
    return this.#shortCounts === undefined || !this.#shortCounts.owing;
  }

  call(method: ContractMethod, receiver: unknown, args: unknown[]): unknown {
    const call = this.#busy || !Call.fits(method.kind, args) ? undefined : this.#begin(method, receiver, args);
    if (call === undefined) {
      this.#cursor.forget();
      return Reflect.apply(method.fn, receiver, args);
    }
    const repairing = this.#shortCounts?.repairing;
    if (repairing === undefined || method.promises === false || isSyncByName(method)) return this.#run(call);
    call.stack = Stack.now().detach();
    return repairing.then(() => this.#run(call));
  }

  /** Gives no call if the object is calling itself, or if checks were switched off. */
  #begin(method: ContractMethod, receiver: unknown, args: unknown[]): Call | undefined {
    if ((this.subject.mode ?? settings.mode) === 'off') return undefined;
    const call = new Call(this.subject, method, receiver, args);
    const { pending } = this;
    try {
      if (pending.size > 0) {
        const rival = pending.rivalOf(call);
        if ((rival !== undefined || this.#closing.closed) && pending.isCallingItself()) return undefined;
        if (rival !== undefined) pending.reportOverlap(call, rival);
        if (method.kind === 'close') pending.abandonReads();
      }
      this.#closing.begin(call);
      this.#cursor.begin(call);
      if (this.#shortCounts?.owing) this.#shortCounts.begin(call);
      this.#stressor?.lend(call, this.#dialect);
      const writes = method.kind === 'write' || method.kind === 'writeAt';
      if (writes && call.bytes !== undefined) call.snapshot = Snapshot.of(call.bytes);
    } catch (error) {
      fault(error);
    }
    return call;
  }

  #run(call: Call): unknown {
    const { method, standIn, args } = call;
    // An async function's promise is new. Another function may have added a handler to the one that it gives.
    const fresh = isAsyncFunction(method.fn);
    const births = fresh || method.promises === false ? undefined : new PromiseBirths();
    let result: unknown;
    let threw = false;
    this.#busy = true;
    try {
      result = Reflect.apply(method.fn, call.receiver, standIn ? [standIn.view, ...args.slice(1)] : args);
    } catch (error) {
      result = error;
      threw = true;
    }
    this.#busy = false;
    births?.stop();
    return this.#returned(call, result, threw, fresh || births?.isUnhandled(result) === true);
  }

  #returned(call: Call, result: unknown, threw: boolean, unhandled: boolean): unknown {
    const { method } = call;
    const late = !threw && isThenable(result) ? result : undefined;
    if (!threw) method.promises = late !== undefined;
    if (late !== undefined && !isSyncByName(method)) {
      return followResult(call, late, unhandled, this);
    }
    noteResult(call, result, threw);
    checkOnReturn(call);
    this.finish(call, result, threw);
    if (threw) throw call.verdict ?? result;
    return this.answer(call, result);
  }
}
