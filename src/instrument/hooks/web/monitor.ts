import type { StackBudget } from '../../../report/blame/stack-budget.js';
import { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import type { ContractError } from '../../../report/contract-error.js';
import { whenSettled } from '../../core/microtasks.js';
import type { Method } from '../../core/reflect/method.js';
import { Monitor } from '../../core/resources/monitor.js';
import { type PendingCall, UNKNOWN } from '../../core/resources/status.js';
import type { WebStatus } from '../../core/resources/web-status.js';
import { running } from '../../core/running.js';
import type { Subject } from '../../core/subject.js';
import { isPowerOfTwo } from '../../core/totals.js';
import { WebQueueGrowth } from '../../rules/backpressure-ignored/web.js';
import { judgeIdleLock } from '../../rules/lock-not-released.js';
import { ChunkQueue } from './chunk-queue.js';
import { MethodRef } from './method-ref.js';
import { type ControllerState, errorStream } from './node-state.js';
import { intercept } from './observe.js';

const FIRST_CALLS = 4;
/** Reuse of a buffer is a habit, so past a stream's first chunks only some are copied and compared. */
const FIRST_CHUNKS = 256;
const SAMPLE_EVERY = 61;

const { isPromise } = builtin('node:util').types;

/** One reader's or writer's hold on a stream. */
interface Lock {
  holder: object;
  at: Stack | undefined;
  pipe: 'pipeTo' | 'pipeThrough' | 'tee' | undefined;
  uses: number;
  firstUses: Stack[];
}

/** What the monitors of readable and writable streams share: the lock, the queue, and the calls of the implementer. */
export abstract class WebMonitor extends Monitor {
  readonly kind = 'web';
  /** The algorithms as Node made them, by the name of the method behind each. */
  readonly methods: Record<string, Method | undefined> = {};
  /** Whether the stream that is piped to this one picks the chunks to compare. */
  sourceSamples = false;
  /** The other side of a TransformStream. */
  protected otherSide: WebMonitor | undefined = undefined;
  readonly queue: ChunkQueue;
  protected readonly growth = new WebQueueGrowth();
  /** Set where stacks of the lock are to be taken more rarely than others. */
  budget: StackBudget | undefined = undefined;
  protected chunks = 0;
  protected progress = 0;
  endedAt: Stack | undefined = undefined;
  /** A `cancel` or `abort` whose promise is pending. */
  stopping: string | undefined = undefined;
  readonly #controller: object;
  #lock: Lock | undefined = undefined;
  #lockedAt: Stack | undefined = undefined;
  #chunkStack: Stack | undefined = undefined;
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
  /** Whether the holder of the lock has a call pending. */
  abstract get busy(): boolean;
  /** Has each change of Node's state mark the stream. That slows it, so it starts only once the model keeps a status. */
  protected abstract watchState(changed: () => void): void;
  protected abstract sideStatus(): Partial<WebStatus>;

  /** Locks are also taken and released where no hook sees it. */
  protected get lock(): Lock | undefined {
    const { holder } = this;
    if (this.#lock?.holder !== holder)
      this.#lock = holder && { holder, at: undefined, pipe: undefined, uses: 0, firstUses: [] };
    return this.#lock;
  }

  get piped(): boolean {
    return this.lock?.pipe !== undefined;
  }

  /** The same, without asking Node whether that pipe is over. It is asked for each chunk. */
  get wasLastPiped(): boolean {
    return this.#lock?.pipe !== undefined;
  }

  /** Where the lock was taken, and first used. */
  get lockStacks(): Stack[] {
    const { at, firstUses = [] } = this.lock ?? {};
    return at === undefined ? [...firstUses] : [at.detach(), ...firstUses];
  }

  /** Whether a promise that it gave out is pending. */
  get waits(): boolean {
    return this.busy || this.stopping !== undefined;
  }

  isOutstanding(): boolean {
    return this.waits;
  }

  readStatus(): WebStatus {
    if (!this.#watchesState) this.watchState(() => this.markChanged());
    this.#watchesState = true;
    if (this.#result !== undefined) this.#reply = isPromise(this.#result) ? new WeakRef(this.#result) : undefined;
    this.#result = undefined;
    const { waits } = this;
    return {
      ...UNKNOWN,
      dialect: 'web',
      progress: this.progress,
      waiter: waits ? 'awaited' : 'none',
      waitedAt: waits ? this.lockStacks : [],
      waitingCalls: 0,
      wasRead: false,
      locked: this.holder !== undefined,
      lockedAt: this.#lockedAt?.detach(),
      piped: this.piped,
      abandoned: false,
      hasSink: false,
      connection: undefined,
      mayBeIdle: false,
      endedAt: this.endedAt?.detach(),
      unreadBranch: undefined,
      ...this.sideStatus(),
    };
  }

  override fail(error: ContractError): boolean {
    return errorStream(this.#controller, error);
  }

  markChanged(): void {
    if (this.otherSide !== undefined) this.otherSide.noteChange();
    this.noteChange();
  }

  /** Call it before a method that fails on a locked stream. */
  needsLock(call: string): void {
    const { lock } = this;
    if (lock === undefined || lock.pipe !== undefined || this.busy) return;
    const { uses } = lock;
    this.subject.note(call, undefined, 'locked');
    judgeIdleLock(this.subject, call, lock.at, () => this.lock === lock && lock.uses === uses);
  }

  /** Call it after a method has taken the lock. */
  locked(at: Stack | undefined, pipe?: Lock['pipe']): void {
    const { lock } = this;
    if (lock === undefined) return;
    lock.at = this.#lockedAt = at;
    this.markChanged();
    lock.pipe = pipe;
    // A pipe has made its first read by now.
    lock.firstUses.length = 0;
  }

  /** The holder of the lock is making a call that may have to wait. */
  protected used(kind: 'read' | 'write'): void {
    const lock = this.wasLastPiped ? undefined : this.lock;
    if (lock !== undefined) {
      this.noteCaller(kind);
      const stack = lock.uses++ < FIRST_CALLS ? Stack.ifCheap(this.budget) : undefined;
      if (stack !== undefined) lock.firstUses.push(stack);
    }
    this.markChanged();
  }

  /** Counts a chunk that enters here, and says whether to compare it with a copy. */
  protected samples(): boolean {
    return ++this.chunks <= FIRST_CHUNKS || this.chunks % SAMPLE_EVERY === 0;
  }

  /** Where chunks come from. Past the first few, a stack is taken ever more rarely. */
  protected chunkStack(): Stack | undefined {
    if (this.chunks <= FIRST_CALLS || isPowerOfTwo(this.chunks)) this.#chunkStack = Stack.ifCheap() ?? this.#chunkStack;
    return this.#chunkStack;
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
  pendingCall(name: string, role: PendingCall['role'], owes: 'promise' | 'data' = 'promise'): PendingCall {
    if (this.#methodRef?.name !== name) this.#methodRef = new MethodRef(name, this.methods[name], this.subject.created);
    const reply = role === 'read' || role === 'open' ? new WeakRef(this.#controller) : this.#reply;
    return { name, size: undefined, role, owes, reply, method: this.#methodRef };
  }
}
