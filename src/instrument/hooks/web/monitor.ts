import { lineOf } from '../../../report/blame/callers.js';
import { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { ContractError } from '../../../report/contract-error.js';
import { channel } from '../../core/dispatcher.js';
import type { UnlockedCall } from '../../core/events/web.js';
import { soon, whenSettled } from '../../core/microtasks.js';
import type { Method } from '../../core/reflect/method.js';
import { Monitor } from '../../core/resources/monitor.js';
import { type PendingCall, UNKNOWN } from '../../core/resources/status.js';
import type { WebCall, WebStatus } from '../../core/resources/web-status.js';
import type { LockingCall, WebReadable, WebStream } from '../../core/resources/web-stream.js';
import { nextCallId, running } from '../../core/running.js';
import { Subject } from '../../core/subject.js';
import { MethodRef } from '../node/web-method.js';
import { type ControllerState, errorStream } from '../node/web-state.js';
import { ChunkQueue } from './chunk-queue.js';
import { HeldLock } from './lock.js';
import { intercept, type Reaction } from './observe.js';

const OPEN = channel('web', 'open:settle');
const CLOSE_CALL = channel('web', 'close:call');
const CLOSE_SETTLE = channel('web', 'close:settle');
const OVERFLOW = channel('web', 'queue:overflow');
const LOCK_REFUSE = channel('web', 'lock:refuse');
const LOCK_RETURN = channel('web', 'lock:return');

const { isPromise } = builtin('node:util').types;

/** What the monitors of readable and writable streams share: the lock, the queue, and the calls of the implementer. */
export abstract class WebMonitor extends Monitor implements WebStream {
  readonly kind = 'web';
  /** The algorithms as Node made them, by the name of the method behind each. */
  readonly methods: Record<string, Method | undefined> = {};
  /** A Node stream that `fromWeb` made reads or writes it. */
  isAdapted = false;
  isFetchBody = false;
  /** The other side of a TransformStream. */
  protected otherSide: WebMonitor | undefined = undefined;
  readonly queue: ChunkQueue;
  chunks = 0;
  protected progress = 0;
  endedAt: Stack | undefined = undefined;
  /** A `cancel` or `abort` whose promise is pending. */
  stopping: string | undefined = undefined;
  readonly #controller: object;
  lastLock: HeldLock | undefined = undefined;
  /** The method that is taking the lock now. A pipe makes its first read before it returns. */
  protected locking: LockingCall | undefined = undefined;
  #wasFull = false;
  #closeId: number | undefined = undefined;
  #site: string | undefined = undefined;
  /** What the last call gave. It is held only until the status is read. */
  #result: unknown = undefined;
  #reply: WeakRef<object> | undefined = undefined;
  #methodRef: MethodRef | undefined = undefined;
  #watchesState = false;

  constructor(subject: Subject, controller: object, state: ControllerState) {
    super(subject);
    this.#controller = controller;
    this.queue = new ChunkQueue(state);
  }

  /** Its reader or writer. */
  abstract get holder(): object | undefined;
  abstract get busy(): boolean;
  abstract get hasCancel(): boolean;
  /** Watches the fields of Node's state. That slows the stream, so it starts only when somebody needs it. */
  protected abstract watchState(): void;
  protected abstract sideStatus(): Partial<WebStatus>;
  /** The stack of one of the first calls of a lock's holder. */
  protected abstract stackOfUse(): Stack | undefined;

  /** Locks are also taken and released where no hook sees it. */
  get lock(): HeldLock | undefined {
    const { holder } = this;
    if (holder === undefined) return undefined;
    return this.lastLock?.holder === holder ? this.lastLock : (this.lastLock = new HeldLock(holder, this.locking));
  }

  get piped(): boolean {
    return this.lock?.isPipe === true;
  }

  get lockStacks(): Stack[] {
    const { at, firstUses = [] } = this.lock ?? {};
    return at === undefined ? [...firstUses] : [at, ...firstUses];
  }

  /** Streams that one line has made share an allowance of stacks. */
  get site(): string {
    return (this.#site ??= this.subject.created === undefined ? '' : lineOf(this.subject.created));
  }

  /** Whether a promise that it gave out is pending. */
  get waits(): boolean {
    return this.busy || this.stopping !== undefined;
  }

  isOutstanding(): boolean {
    return this.waits;
  }

  readStatus(): WebStatus {
    this.followState();
    if (this.#result !== undefined) this.#reply = isPromise(this.#result) ? new WeakRef(this.#result) : undefined;
    this.#result = undefined;
    const { waits } = this;
    return {
      ...UNKNOWN,
      dialect: 'web',
      pending: undefined,
      progress: this.progress,
      waiter: waits ? 'awaited' : 'none',
      waitedAt: waits ? this.lockStacks : [],
      waitingCalls: 0,
      wasRead: false,
      locked: this.holder !== undefined,
      lockedAt: this.lastLock?.at,
      piped: this.piped,
      outrunsReader: false,
      hasSink: false,
      connection: undefined,
      mayBeIdle: false,
      endedAt: this.endedAt,
      branch: undefined,
      ...this.sideStatus(),
    };
  }

  override fail(error: ContractError): boolean {
    return errorStream(this.#controller, error);
  }

  markChanged(): void {
    this.otherSide?.noteChange();
    this.noteChange();
  }

  /** Call it once the monitor is complete. */
  opened(): void {
    if (OPEN.isWanted(this)) OPEN.emit({ target: this });
    if (this.isEndWanted) this.followState();
  }

  /** Whether somebody wants an event that only the end of the stream shows. */
  protected get isEndWanted(): boolean {
    return CLOSE_SETTLE.isWanted(this);
  }

  protected followState(): void {
    if (!this.#watchesState) this.watchState();
    this.#watchesState = true;
  }

  /** Emits 'close:call', and gives what to do with the program's call. */
  protected emitClose(): Reaction {
    const id = nextCallId();
    this.#closeId ??= id;
    return { id, reject: CLOSE_CALL.emit({ target: this, id, byNode: this.isAdapted }) };
  }

  /** Node is closing or erroring the stream. It stores the error, and calls `cancel` or `abort`, only after this. */
  protected ending(state: { storedError: unknown }): void {
    if (CLOSE_SETTLE.isWanted(this))
      soon(() => CLOSE_SETTLE.emit({ target: this, id: this.#closeId ?? nextCallId(), error: state.storedError }));
  }

  /** Call it before a method that fails on a locked stream. */
  needsLock(call: UnlockedCall): void {
    const { lock } = this;
    if (lock === undefined) return;
    this.subject.note(call, undefined, 'locked');
    LOCK_REFUSE.emit({ target: this, call, lock });
  }

  /** Call it after a method has taken the lock. */
  locked(call: LockingCall, at: Stack | undefined, source?: WebReadable): void {
    const { holder } = this;
    if (holder === undefined) return;
    this.locking = undefined;
    this.lastLock = new HeldLock(holder, call, at);
    this.markChanged();
    LOCK_RETURN.emit({ target: this, source });
  }

  /** The holder of the lock is making a call that may have to wait. */
  protected used(kind: 'read' | 'write'): void {
    const { lock } = this;
    if (lock?.isPipe === false) {
      this.noteCaller(kind);
      if (lock.countUse()) lock.keep(this.stackOfUse());
    }
    this.markChanged();
  }

  /** Call it after the program's call has added a chunk. */
  protected added(call: 'enqueue' | 'write', wasFull: boolean, inTransform = false): void {
    if (wasFull && OVERFLOW.isWanted(this)) OVERFLOW.emit({ target: this, call, isFirst: !this.#wasFull, inTransform });
    this.#wasFull = wasFull;
  }

  /** Calls a method of the source, sink or transformer. */
  protected run(algorithm: Method, self: unknown, args: unknown[]): unknown {
    const outer = running.implementer;
    running.implementer = this;
    this.progress++;
    try {
      const result: unknown = Reflect.apply(algorithm, self, args);
      this.#result = result ?? null;
      return result;
    } finally {
      running.implementer = outer;
      this.markChanged();
    }
  }

  /** Wraps the algorithm of `cancel` or `abort`, whose progress Node's state does not show. */
  protected watchStop(name: string, algorithm: Method, before: (reason: unknown) => void): Method {
    this.methods[name] = algorithm;
    return intercept(
      (reason) => {
        this.subject.note(name);
        this.noteCaller('read');
        before(reason);
        this.emitClose();
      },
      (self, args) => {
        const result = this.run(algorithm, self, args);
        const pending = whenSettled(result, () => {
          this.stopping = undefined;
          this.markChanged();
        });
        if (pending) this.stopping = name;
        return result;
      },
    );
  }

  /** A source can answer its reads through its controller, so there only the loss of that controller is proof. */
  pendingCall(name: string, role: PendingCall['role'], owes: 'promise' | 'data' = 'promise'): WebCall {
    if (this.#methodRef?.name !== name) this.#methodRef = new MethodRef(name, this.methods[name], this.subject.created);
    const reply = role === 'read' || role === 'open' ? new WeakRef(this.#controller) : this.#reply;
    return { name, size: undefined, role, owes, reply, method: this.#methodRef };
  }
}
