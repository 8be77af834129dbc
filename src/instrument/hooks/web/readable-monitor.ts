import { Stack } from '../../../report/blame/stack.js';
import { ContractError } from '../../../report/contract-error.js';
import { webSizeOf } from '../../core/chunk.js';
import { channel } from '../../core/dispatcher.js';
import { soon } from '../../core/microtasks.js';
import type { Method } from '../../core/reflect/method.js';
import type { WebStatus } from '../../core/resources/web-status.js';
import type { LockingCall, WebReadable, WebWritable } from '../../core/resources/web-stream.js';
import { running } from '../../core/running.js';
import { stackToBlame, stackToExplain } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import { calledByNode } from '../../core/web-callers.js';
import {
  isAbsent,
  type ReadableState,
  type ReaderState,
  type SourceState,
  stateOf,
  watchField,
} from '../node/web-state.js';
import { Download } from './downloads.js';
import { WebMonitor } from './monitor.js';
import { intercept, type Reaction } from './observe.js';
import { readableStatus } from './readable-status.js';
import { Reads } from './reads.js';
import { SourceActivity } from './source-activity.js';
import { followError } from './uncaught.js';

const DELIVER = channel('web', 'read:deliver');
const PUSH = channel('web', 'push:call');
const PUSH_END = channel('web', 'push:end');
const REFUSE = channel('web', 'call:refuse');
const LOCK_CALL = channel('web', 'lock:call');
const BRANCH_LAG = channel('web', 'branch:lag');

/** The writable side of a TransformStream, as its readable side sees it. */
type TransformInput = WebMonitor & WebWritable & { readonly heldBack: boolean };

/** A class, since two closures for each chunk would cost more than the call that they watch. */
class Enqueue implements Reaction {
  readonly #stream: ReadableMonitor;
  readonly #size: number | undefined;
  readonly #wasFull: boolean;

  constructor(stream: ReadableMonitor, size: number | undefined, wasFull: boolean) {
    this.#stream = stream;
    this.#size = size;
    this.#wasFull = wasFull;
  }

  returned(): void {
    this.#stream.enqueued(this.#size, this.#wasFull);
  }

  threw(error: object): Error | undefined {
    return this.#stream.refused('enqueue', this.#size, error);
  }
}

export class ReadableMonitor extends WebMonitor implements WebReadable {
  input: TransformInput | undefined = undefined;
  /** The other branch, if `tee` or `clone` made this stream. */
  sibling: ReadableMonitor | undefined = undefined;
  filledBy: 'iterator' | 'stream' | undefined = undefined;
  readonly state: ReadableState;
  readonly source: SourceState;
  readonly #hasCancel: boolean;
  cancelled = false;
  readonly reads: Reads = new Reads(this);
  readonly activity: SourceActivity;
  download: Download | undefined = undefined;

  constructor(subject: Subject, state: ReadableState, controller: object, source: SourceState) {
    super(subject, controller, source);
    this.state = state;
    this.source = source;
    this.activity = new SourceActivity(source);
    const { sizeAlgorithm: size, pullAlgorithm: pull, cancelAlgorithm: cancel } = source;
    if (size !== undefined)
      source.sizeAlgorithm = intercept(
        (chunk) => this.reads.queuing(chunk),
        (self, args) => Reflect.apply(size, self, args),
      );
    this.#hasCancel = !isAbsent(cancel);
    if (!isAbsent(pull)) source.pullAlgorithm = this.#watchPull(pull as Method);
    if (cancel !== undefined)
      source.cancelAlgorithm = this.watchStop('cancel', cancel, (reason) => this.#cancelling(reason));
  }

  get holder(): object | undefined {
    return this.state.reader;
  }

  get wasRead(): boolean {
    return this.state.disturbed;
  }

  get busy(): boolean {
    return this.waitingReads > 0;
  }

  get waitingReads(): number {
    const reader = stateOf<ReaderState>(this.state.reader);
    return (reader?.readRequests ?? reader?.readIntoRequests)?.length ?? 0;
  }

  get isOpen(): boolean {
    return this.state.state === 'readable';
  }

  get isSpent(): boolean {
    return this.state.state === 'closed' && !this.cancelled;
  }

  get hasCancel(): boolean {
    return this.filledBy === undefined && this.#hasCancel;
  }

  get branchOf(): 'tee' | 'clone' | undefined {
    const { created } = this.subject;
    return this.sibling && (created === undefined || calledByNode(created) ? 'clone' : 'tee');
  }

  get outrunsReader(): boolean {
    return this.activity.goesOnUnread && this.isOpen && this.wasRead && !this.piped && this.hasCancel;
  }

  override get site(): string {
    return this.download?.site ?? super.site;
  }

  override isOutstanding(): boolean {
    return this.waits || this.download?.isOver === false || this.outrunsReader;
  }

  override fail(error: ContractError): boolean {
    if (!this.reads.isMidway) return super.fail(error);
    soon(() => super.fail(error));
    return true;
  }

  becomeBodyOf(download: Download): void {
    this.filledBy = 'stream';
    this.isFetchBody = true;
    this.download = download;
    this.subject.title = 'body of a fetch() response';
    if (download.isOver) return;
    download.body = this;
    this.markChanged();
  }

  becomeOutputOf(input: TransformInput): void {
    this.otherSide = this.input = input;
    this.filledBy = 'stream';
    this.subject = input.subject;
  }

  /** Call it before a reader, a loop or a pipe takes the lock. */
  consuming(call: LockingCall): void {
    if (this.holder !== undefined) return this.needsLock(call);
    LOCK_CALL.emit({ target: this, call });
    this.locking = call;
  }

  /** Every read that has to wait comes here, those of pipes and loops too. */
  requested(): void {
    if (this.source.queue.length > 0) this.delivering();
    if (this.sibling?.stopping !== undefined) this.sibling.markChanged();
    this.activity.noteRead();
    this.download?.used();
    this.used('read');
  }

  delivering(): void {
    if (this.lastLock?.isPipe !== true && DELIVER.isWanted(this)) DELIVER.emit({ target: this });
  }

  /** Call it before `enqueue()`. */
  enqueuing(data: unknown): Reaction {
    // A byte stream is about to take the chunk's memory away.
    const size = webSizeOf(data);
    const { busy: isAwaited } = this;
    const wasFull = this.queue.isFull;
    this.chunks++;
    this.#gave();
    if (PUSH.isWanted(this)) PUSH.emit({ target: this, data, size, inPull: this.source.pulling, isAwaited });
    if (isAwaited) this.delivering();
    return new Enqueue(this, size, wasFull);
  }

  enqueued(size: number | undefined, wasFull: boolean): void {
    this.subject.note('enqueue', size);
    this.markChanged();
    this.added('enqueue', wasFull, wasFull && this.input?.working);
  }

  responded(size: unknown): void {
    this.subject.note('respond', typeof size === 'number' ? size : webSizeOf(size));
    this.#gave();
    this.markChanged();
  }

  /** Call it before `close()` or `terminate()`. */
  closing(): void {
    if (!this.isOpen || this.source.closeRequested) return;
    PUSH_END.emit({ target: this });
    this.subject.note('close');
    const mayOweResponse = stateOf<ReaderState>(this.holder)?.readIntoRequests !== undefined;
    if (this.download === undefined) this.endedAt = mayOweResponse ? stackToBlame() : stackToExplain(this.site);
    this.markChanged();
  }

  /** The controller threw. Gives the error to throw in its place, in `throw` mode. */
  refused(call: 'enqueue' | 'close', size: number | undefined, error: object): ContractError | undefined {
    const { closeRequested } = this.source;
    if (this.isOpen && !closeRequested) return undefined;
    const errored = this.state.state === 'errored';
    const ended = closeRequested ? 'closed' : errored ? 'errored' : this.cancelled ? 'cancelled' : 'closed';
    this.subject.note(call, size, ended);
    if (ended !== 'closed') followError(this, error);
    return REFUSE.emit({ target: this, call, size, ended, error });
  }

  protected stackOfUse(): Stack | undefined {
    return this.download === undefined ? stackToExplain(this.site) : this.download.stack();
  }

  protected watchState(): void {
    const changed = (): void => this.markChanged();
    watchField(this.state, 'state', () => {
      if (!this.isOpen) this.ending(this.state);
      changed();
    });
    watchField(this.state, 'reader', changed);
    watchField(this.source, 'pulling', changed);
    if (!this.source.started) watchField(this.source, 'started', changed);
  }

  protected sideStatus(): Partial<WebStatus> {
    this.queue.trim(this.source.queue.length);
    return readableStatus(this);
  }

  #gave(): void {
    this.progress++;
    this.activity.noteChunk(running.implementer === this, this.busy);
  }

  #cancelling(reason: unknown): void {
    this.download?.cancelled(reason);
    this.cancelled = true;
    // The `cancel()` of a branch waits for the other branch, and is blamed if that never ends.
    this.endedAt ??= this.sibling === undefined ? stackToExplain(this.site) : stackToBlame();
    this.queue.trim(0);
  }

  #watchPull(algorithm: Method): Method {
    this.methods.pull = algorithm;
    return intercept(
      () => {
        this.subject.note('pull');
        this.activity.notePull();
        const other = this.sibling;
        if (other?.isOpen && other.holder === undefined && other.queue.isFull) BRANCH_LAG.emit({ target: other });
      },
      (self, args) => this.run(algorithm, self, args),
    );
  }
}
