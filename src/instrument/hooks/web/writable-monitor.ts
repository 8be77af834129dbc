import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { webSizeOf } from '../../core/chunk.js';
import type { Method } from '../../core/reflect/method.js';
import type { PendingCall } from '../../core/resources/status.js';
import type { WebStatus } from '../../core/resources/web-status.js';
import { running } from '../../core/running.js';
import type { Subject } from '../../core/subject.js';
import { HeldChunk, isWatched, judgeDeliveries, watchChunk } from '../../rules/buffer-reused/web.js';
import { reportSecondClose } from '../../rules/double-close/web.js';
import { reportUseAfterClose } from '../../rules/use-after-close/web.js';
import { WebMonitor } from './monitor.js';
import { isAbsent, type SinkState, type TransformerState, watchField, type WritableState } from './node-state.js';
import { intercept, type Reaction } from './observe.js';
import type { ReadableMonitor } from './readable-monitor.js';
import { findRelay } from './relays.js';

const RELAY_CHUNKS = 4;

export class WritableMonitor extends WebMonitor {
  readonly #state: WritableState;
  readonly #sink: SinkState;
  /** Whether the chunk in flight has reached the sink or transformer. A transform holds it back until it is read. */
  #delivered: boolean;
  #inFlight: HeldChunk | undefined = undefined;
  #inFlightSize: number | undefined = undefined;

  constructor(subject: Subject, state: WritableState, controller: object, sink: SinkState) {
    super(subject, controller, sink);
    this.#state = state;
    this.#sink = sink;
    this.#delivered = this.#writing;
    if (this.#delivered) this.queue.shift();
    const { sizeAlgorithm: size, writeAlgorithm: write, closeAlgorithm: close, abortAlgorithm: abort } = sink;
    if (size !== undefined)
      sink.sizeAlgorithm = intercept(
        (chunk) => this.#queuing(chunk),
        (self, args) => Reflect.apply(size, self, args),
      );
    if (write !== undefined) sink.writeAlgorithm = this.#watchWrite(write);
    if (close !== undefined) sink.closeAlgorithm = this.#watchClose(close);
    if (abort !== undefined) sink.abortAlgorithm = this.watchStop('abort', abort, () => this.queue.trim(0));
  }

  get holder(): object | undefined {
    return this.#state.writer;
  }

  get working(): boolean {
    return (this.#delivered && this.#writing) || this.#state.inFlightCloseRequest.promise !== undefined;
  }

  get heldBack(): boolean {
    return this.#writing && !this.#delivered;
  }

  get busy(): boolean {
    return this.#writing || this.#closing || this.#state.writeRequests.length > 0;
  }

  get #writing(): boolean {
    return this.#state.inFlightWriteRequest.promise !== undefined;
  }

  get #closing(): boolean {
    const { closeRequest, inFlightCloseRequest } = this.#state;
    return closeRequest.promise !== undefined || inFlightCloseRequest.promise !== undefined;
  }

  get #closed(): boolean {
    return this.#state.state === 'closed' || (this.#state.state === 'writable' && this.#closing);
  }

  /** Makes this the input of a transform. Its own algorithms are Node's, and the transformer's take their place. */
  becomeInputOf(output: ReadableMonitor, transformer: TransformerState, heldBack: boolean): void {
    const { transformAlgorithm: transform, flushAlgorithm, cancelAlgorithm } = transformer;
    this.otherSide = output;
    output.becomeOutputOf(this);
    this.connect(output, 'pipe');
    this.#delivered &&= !heldBack;
    this.methods.transform = transform;
    this.methods.flush = flushAlgorithm;
    this.methods.abort = output.methods.cancel = cancelAlgorithm;
    if (transform === undefined) return;
    const hasMethod = !isAbsent(transform);
    transformer.transformAlgorithm = intercept(
      () => this.#delivering('transform'),
      (self, args) => this.#deliver(transform, hasMethod, self, args),
    );
  }

  /** Whether a transformer enqueues the very chunk that it was given. Any of that memory is the reader's from then on. */
  passesOn(chunk: unknown): boolean {
    const held = this.#inFlight;
    if (!held?.sharesMemoryWith(chunk) || !this.#writing) return false;
    held.release();
    return held.bytes === chunk;
  }

  /** Call it before `write()`. */
  writing(chunk: unknown): Reaction | undefined {
    const { subject, queue, endedAt } = this;
    const size = webSizeOf(chunk);
    if (this.#closed) {
      subject.note('write', size, 'closed');
      return { reject: reportUseAfterClose({ subject, call: 'write', size, endedAt }) };
    }
    if (this.#state.state !== 'writable') return undefined;
    // To write the same bytes again shows that the caller, not the sink, has changed them.
    if (this.#inFlight?.bytes === chunk) this.#inFlight?.check('writing');
    const isSampled = this.samples();
    if (size !== undefined && (isSampled || isWatched(chunk))) watchChunk(chunk, 'write', this.chunkStack());
    if (this.chunks <= RELAY_CHUNKS && running.implementer === undefined) findRelay(this, chunk, this.chunkStack());
    this.used('write');
    const wasFull = queue.isFull;
    return { returned: () => this.growth.added(subject, 'write', queue, wasFull) };
  }

  /** Call it before `close()`. In `throw` mode it may give an error to reject with. */
  closing(): ContractError | undefined {
    const closed = this.#closed;
    this.subject.note('close', undefined, closed ? 'closed' : undefined);
    if (closed) return reportSecondClose(this.subject, this.endedAt);
    this.endedAt = Stack.ifCheap();
    this.used('write');
    return undefined;
  }

  protected watchState(changed: () => void): void {
    watchField(this.#state, 'state', changed);
    watchField(this.#state, 'inFlightWriteRequest', changed);
    watchField(this.#state, 'inFlightCloseRequest', changed);
    if (!this.#sink.started) watchField(this.#sink, 'started', changed);
  }

  protected sideStatus(): Partial<WebStatus> {
    const { state, writeRequests } = this.#state;
    const { queue, busy } = this;
    const failed = state === 'errored' || state === 'erroring';
    if (failed) queue.trim(0);
    const writes = writeRequests.length + Number(this.#writing);
    const bytes = queue.bytes + (this.#writing ? (this.#inFlightSize ?? 0) : 0);
    // `pipeThrough` gives the program no promise to wait for.
    const writerWaits = this.waits && this.lock?.pipe !== 'pipeThrough';
    return {
      open: state === 'writable',
      failed,
      errorHeard: failed,
      writeEnded: this.#closed,
      finished: state === 'closed',
      unwritten: bytes || writes,
      writeUnit: bytes > 0 ? 'byte' : 'item',
      backlog: writeRequests.length > 0,
      blocksWriter: busy,
      pending: this.#pending(),
      writerWaits,
      waiter: writerWaits ? 'awaited' : 'none',
      waitingCalls: writes,
      hasSink: this.otherSide === undefined && !isAbsent(this.methods.write),
    };
  }

  #pending(): PendingCall | undefined {
    const transforms = this.otherSide !== undefined;
    if (this.stopping !== undefined) return this.pendingCall('abort', 'close');
    if (!this.busy || this.heldBack) return undefined;
    if (!this.#sink.started) return this.pendingCall('start', 'open');
    if (!this.#writing) return this.pendingCall(transforms ? 'flush' : 'close', 'close');
    const name = transforms ? 'transform' : 'write';
    return { ...this.pendingCall(name, name), size: this.#inFlightSize };
  }

  /** Node asks for a chunk's size before it looks whether the stream still takes writes. */
  #queuing(chunk: unknown): void {
    if (this.#state.state !== 'writable' || this.#closing) return;
    if (!this.sourceSamples && this.piped && this.samples() && !isWatched(chunk)) watchChunk(chunk);
    this.queue.add(webSizeOf(chunk) ?? 0, HeldChunk.of(chunk, this));
    this.markChanged();
  }

  #watchWrite(algorithm: Method): Method {
    const hasMethod = !isAbsent(algorithm);
    this.methods.write = algorithm;
    return intercept(
      (chunk) => {
        this.#inFlight = this.queue.shift();
        this.#inFlightSize = webSizeOf(chunk);
        this.#delivered = false;
        if (this.otherSide === undefined) this.#delivering('write');
        else this.markChanged();
      },
      (self, args) =>
        this.otherSide === undefined
          ? this.#deliver(algorithm, hasMethod, self, args)
          : Reflect.apply(algorithm, self, args),
    );
  }

  #watchClose(algorithm: Method): Method {
    this.methods.close = algorithm;
    return intercept(
      () => (this.#inFlight = undefined),
      (self, args) => this.run(algorithm, self, args),
    );
  }

  #delivering(name: 'write' | 'transform'): void {
    this.subject.note(name, this.#inFlightSize);
    this.#delivered = true;
    judgeDeliveries();
  }

  #deliver(algorithm: Method, hasMethod: boolean, self: unknown, args: unknown[]): unknown {
    const held = this.#inFlight;
    return held === undefined
      ? this.run(algorithm, self, args)
      : held.write(() => this.run(algorithm, self, args), hasMethod);
  }
}
