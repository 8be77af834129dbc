import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { currentCapture } from '../../output/capture.js';
import type { Method } from '../../model/method.js';
import type { Subject } from '../../output/subject.js';
import { isPowerOfTwo } from '../../output/totals.js';
import { report, type Violation } from '../../output/violation.js';
import { calledByNode } from './callers.js';
import { defer } from './deferred.js';
import type { Borrower } from './loan.js';
import { MethodRef } from './method-ref.js';
import { whenSettled } from './microtasks.js';
import type { Controller } from './node-state.js';
import type { Stall, Stallable } from './stall.js';
import { touch } from './stalls.js';

const FIRST_CALLS = 4;

/** What the monitors of readable and writable streams share: the lock, and the methods that are still owed. */
export abstract class Monitor implements Stallable, Borrower {
  subject: Subject;
  /** Set while a pipe or `tee` holds the lock. */
  piped = false;
  /** The algorithms as Node made them, by the name of the method behind each. */
  readonly methods: Record<string, Method | undefined> = {};
  protected controller: Controller | undefined;
  protected lockedAt: Stack | undefined;
  /** A `cancel` or `abort` whose promise is pending. */
  protected stopping: string | undefined;
  #waiters: Stack[] = [];
  #uses = 0;
  #chunks = 0;
  #chunkStack: Stack | undefined;

  constructor(subject: Subject) {
    this.subject = subject;
  }

  abstract stall(): Stall | undefined;
  abstract get locked(): boolean;
  /** Whether the holder of the lock has a call pending. */
  protected abstract get busy(): boolean;

  fail(error: ContractError | undefined): void {
    if (error !== undefined) this.controller?.error(error);
  }

  /** The holder of the lock has made a call that may have to wait. */
  used(): void {
    touch(this);
    if (this.#uses++ >= FIRST_CALLS || this.piped) return;
    const stack = Stack.ifCheap();
    if (stack !== undefined) this.#waiters.push(stack);
  }

  /** Call it before a method that fails on a locked stream. */
  needsLock(call: string): void {
    const { lockedAt } = this;
    if (!this.locked || this.piped || this.busy || (lockedAt !== undefined && calledByNode(lockedAt))) return;
    const tripped = Stack.now();
    const uses = this.#uses;
    this.subject.note(call, undefined, 'locked');
    const verdict = (): void => {
      if (!this.locked || this.lockedAt !== lockedAt || this.#uses !== uses) return;
      report(this.subject, {
        rule: 'lock-not-released',
        message: `${call}() failed because the stream is locked. The holder of the lock has no call pending, and has not released it.`,
        blame: [lockedAt, tripped],
        stacks: { 'Locked at': lockedAt, 'Tripped on at': tripped },
        call,
      });
    };
    // The holder may yet go on. A capture would be over by the time that is known.
    if (currentCapture() === undefined && this.subject.sink === undefined) defer(verdict);
    else verdict();
  }

  protected lockChanged(holder: object | undefined): void {
    this.lockedAt = holder && Stack.keep();
    this.piped = false;
    this.#waiters = [];
    this.#uses = 0;
    touch(this);
  }

  /** Where chunks come from. Past the first few, a stack is taken ever more rarely. */
  protected chunkStack(): Stack | undefined {
    if (++this.#chunks <= FIRST_CALLS || isPowerOfTwo(this.#chunks))
      this.#chunkStack = Stack.ifCheap() ?? this.#chunkStack;
    return this.#chunkStack;
  }

  protected judgeGrowth(growth: string | undefined, call: 'enqueue' | 'write'): void {
    if (growth === undefined) return;
    const stack = Stack.now();
    if (calledByNode(stack)) return;
    report(this.subject, {
      rule: 'backpressure-ignored',
      party: call === 'enqueue' ? 'implementer' : 'caller',
      message: `${call}() goes on although desiredSize is not above 0. ${growth}`,
      blame: [stack],
      stacks: { [call === 'enqueue' ? 'Enqueued at' : 'Written at']: stack },
    });
  }

  /** Wraps the algorithm of `cancel` or `abort`, whose progress Node's state does not show. */
  protected watchStop(name: string, algorithm: Method, before?: () => void): Method {
    this.methods[name] = algorithm;
    const watch = (call: () => unknown): unknown => {
      this.subject.note(name);
      before?.();
      const result = call();
      const pending = whenSettled(result, () => {
        this.stopping = undefined;
        touch(this);
      });
      if (pending) this.stopping = name;
      touch(this);
      return result;
    };
    return function (...args) {
      return watch(() => algorithm.apply(this, args));
    };
  }

  /** Something waits on this stream. With no `violation`, that is not this stream's fault. */
  protected waitedOn(violation?: Violation): Stall {
    const waiters = this.lockedAt ? [this.lockedAt.detach(), ...this.#waiters] : [];
    const stacks = { ...violation?.stacks, 'Waited on at': waiters.at(-1) };
    return { subject: this.subject, waiters, violation: violation && { ...violation, stacks } };
  }

  /** `method` of the source, sink or transformer keeps its caller waiting. */
  protected owed(method: string, message: string, severity: 'error' | 'warning' = 'error'): Stall {
    return {
      ...this.waitedOn({ rule: 'never-settles', severity, message, blame: [], call: method }),
      method: new MethodRef(method, this.methods[method], this.subject.created),
    };
  }

  protected unsettled(method: string, waiting: string, severity?: 'error' | 'warning'): Stall {
    return this.owed(method, `The promise that ${method}() returned never settled. ${waiting}`, severity);
  }
}
