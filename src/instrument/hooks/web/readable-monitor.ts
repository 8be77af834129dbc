import { Stack } from '../../../report/blame/stack.js';
import { StackBudget } from '../../../report/blame/stack-budget.js';
import type { ContractError } from '../../../report/contract-error.js';
import { webSizeOf } from '../../core/chunk.js';
import { running } from '../../core/running.js';
import type { WebStatus } from '../../core/resources/web-status.js';
import type { Subject } from '../../core/subject.js';
import type { Method } from '../../core/reflect/method.js';
import { HeldChunk, isWatched, watchChunk } from '../../rules/buffer-reused/web.js';
import { reportSecondClose } from '../../rules/double-close/web.js';
import { LastConsumer } from '../../rules/late-consumer/web.js';
import { noteEventChunk } from '../../rules/never-closed/web.js';
import { reportUseAfterClose, useAfterCancel } from '../../rules/use-after-close/web.js';
import type { Download } from './downloads.js';
import { WebMonitor } from './monitor.js';
import { isAbsent, type ReadableState, type ReaderState, type SourceState, stateOf, watchField } from './node-state.js';
import { intercept } from './observe.js';
import { branchOrigin, readableStatus } from './readable-status.js';
import { findRelay, noteDelivery } from './relays.js';
import { SourceActivity } from './source-activity.js';
import { ifUncaught } from './uncaught.js';

const RELAY_CHUNKS = 4;
/** The body of a `fetch` is mostly locked and read by Node itself, where a stack is of no use. */
const BODY_STACKS = new StackBudget(200, 50);

/** The writable side of a TransformStream, as its readable side sees it. */
interface TransformInput extends WebMonitor {
  /** The transformer is at work on a chunk or on the end. */
  readonly working: boolean;
  /** Node holds a chunk back until the readable side is read. */
  readonly heldBack: boolean;
  passesOn(chunk: unknown): boolean;
}

export class ReadableMonitor extends WebMonitor {
  input: TransformInput | undefined = undefined;
  /** The other branch, if `tee` or `clone` made this stream. */
  sibling: ReadableMonitor | undefined = undefined;
  /** Node fills it from an iterator, or from another stream or a connection. */
  filledBy: 'iterator' | 'stream' | undefined = undefined;
  readonly state: ReadableState;
  readonly source: SourceState;
  readonly #hasCancel: boolean;
  cancelled = false;
  readonly lastConsumer = new LastConsumer();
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
        (chunk) => this.queue.addFollowed(webSizeOf(chunk) ?? 0, HeldChunk.of(chunk, this)),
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

  get isFull(): boolean {
    return this.queue.isFull;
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

  get #canBeStopped(): boolean {
    return this.filledBy === undefined && this.#hasCancel;
  }

  get isAbandoned(): boolean {
    if (!this.activity.goesOnUnread || !this.isOpen) return false;
    return this.wasRead && !this.piped && this.#canBeStopped;
  }

  override isOutstanding(): boolean {
    return this.waits || this.download?.isOver === false || this.isAbandoned;
  }

  becomeBodyOf(download: Download): void {
    this.filledBy = 'stream';
    this.budget = BODY_STACKS;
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

  override locked(at: Stack | undefined, pipe?: 'pipeTo' | 'pipeThrough' | 'tee'): void {
    super.locked(at, pipe);
    this.lastConsumer.began(pipe !== undefined);
  }

  /** A reader, a loop or a pipe is about to take the lock. */
  consuming(call: string): void {
    if (this.state.state === 'closed' && !this.cancelled && this.holder === undefined)
      this.lastConsumer.checkNext(this.subject, call, this.chunks, this.filledBy !== undefined);
  }

  /** Call it before `read()`, so that in `throw` mode that very read fails. */
  reading(): void {
    this.subject.note('read');
    this.lastConsumer.reads++;
    this.queue.head?.check('queued');
    if (this.source.queue.length > 0 || !this.isOpen) this.requested();
  }

  /** Every read that has to wait comes here, those of pipes and iterators too. */
  requested(): void {
    if (this.source.queue.length > 0) noteDelivery(this);
    if (this.sibling?.stopping !== undefined) this.sibling.markChanged();
    this.activity.noteRead();
    this.download?.used();
    this.used('read');
  }

  /** Call it before `enqueue()`, and `enqueued` once that has succeeded. */
  enqueuing(chunk: unknown): void {
    const { tail, ofBytes } = this.queue;
    if (tail?.sharesMemoryWith(chunk)) tail.check('queued');
    const isSampled = this.samples();
    const isOutside = this.#gave();
    if (isOutside && this.chunks <= RELAY_CHUNKS && this.filledBy === undefined)
      findRelay(this, chunk, this.chunkStack());
    if (!ofBytes && !this.input?.passesOn(chunk) && webSizeOf(chunk) !== undefined && (isSampled || isWatched(chunk)))
      watchChunk(chunk, 'enqueue', this.chunkStack());
    if (!this.busy) return;
    noteDelivery(this);
    if (isOutside && this.#canBeStopped) noteEventChunk(this.subject, chunk);
    if (!ofBytes) HeldChunk.of(chunk, this)?.deliver();
  }

  enqueued(size: number | undefined, wasFull: boolean): void {
    this.subject.note('enqueue', size);
    this.markChanged();
    // A transformer has no way to wait for room in the middle of a chunk.
    if (!wasFull || !this.input?.working) this.growth.added(this.subject, 'enqueue', this.queue, wasFull);
  }

  responded(size: unknown): void {
    this.subject.note('respond', typeof size === 'number' ? size : webSizeOf(size));
    this.#gave();
    this.markChanged();
  }

  /** Call it before `close()` or `terminate()`. */
  closing(): void {
    if (!this.isOpen || this.source.closeRequested) return;
    this.queue.tail?.check('queued');
    this.subject.note('close');
    const mayOweResponse = stateOf<ReaderState>(this.holder)?.readIntoRequests !== undefined;
    if (this.download === undefined) this.endedAt = mayOweResponse ? Stack.keep() : Stack.ifCheap();
    this.markChanged();
  }

  /** The controller threw. Gives the error to throw in its place, in `throw` mode. */
  refused(call: 'enqueue' | 'close', size: number | undefined, thrown: object): ContractError | undefined {
    const { subject, endedAt } = this;
    const { closeRequested } = this.source;
    if (this.isOpen && !closeRequested) return undefined;
    const errored = this.state.state === 'errored';
    const ended = closeRequested ? 'closed' : errored ? 'errored' : this.cancelled ? 'cancelled' : 'closed';
    subject.note(call, size, ended);
    const refused = { subject, call, size, endedAt };
    if (ended === 'closed')
      return call === 'close' ? reportSecondClose(subject, endedAt) : reportUseAfterClose(refused);
    const handler = useAfterCancel(refused, ended);
    if (handler !== undefined) ifUncaught(thrown, handler);
    return undefined;
  }

  protected watchState(changed: () => void): void {
    watchField(this.state, 'state', changed);
    watchField(this.state, 'reader', changed);
    watchField(this.source, 'pulling', changed);
    if (!this.source.started) watchField(this.source, 'started', changed);
  }

  protected sideStatus(): Partial<WebStatus> {
    this.queue.trim(this.source.queue.length);
    return readableStatus(this);
  }

  /** Says whether the chunk comes from outside `pull`. */
  #gave(): boolean {
    const { pulling } = this.source;
    this.progress++;
    this.activity.noteChunk(running.implementer === this, !pulling && this.busy);
    return !pulling;
  }

  #cancelling(reason: unknown): void {
    this.download?.cancelled(reason);
    this.cancelled = true;
    this.endedAt ??= Stack.ifCheap();
    this.queue.trim(0);
  }

  #watchPull(algorithm: Method): Method {
    this.methods.pull = algorithm;
    return intercept(
      () => {
        this.subject.note('pull');
        this.activity.notePull();
        if (this.sibling !== undefined) this.sibling.#siblingPulled();
      },
      (self, args) => this.run(algorithm, self, args),
    );
  }

  #siblingPulled(): void {
    if (this.holder !== undefined || !this.isOpen || !this.isFull) return;
    // A body that was cloned is read one copy after the other by design.
    if (branchOrigin(this.subject)?.madeBy === 'tee') this.growth.added(this.subject, 'branch', this.queue, true);
  }
}
