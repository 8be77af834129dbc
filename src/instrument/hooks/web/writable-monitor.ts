import { Stack } from '../../../report/blame/stack.js';
import { webSizeOf } from '../../core/chunk.js';
import { channel } from '../../core/dispatcher.js';
import type { Method } from '../../core/reflect/method.js';
import type { WebCall, WebStatus } from '../../core/resources/web-status.js';
import type { QueuedChunk, WebWritable } from '../../core/resources/web-stream.js';
import { nextCallId } from '../../core/running.js';
import { stackToBlame, stackToExplain } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import { isAbsent, type SinkState, type TransformerState, watchField, type WritableState } from '../node/web-state.js';
import { WebMonitor } from './monitor.js';
import { intercept, type Reaction } from './observe.js';
import { ReadableMonitor } from './readable-monitor.js';
import { Writes } from './writes.js';

const REFUSE = channel('web', 'call:refuse');

export class WritableMonitor extends WebMonitor implements WebWritable {
  readonly hasCancel = false;
  readonly #state: WritableState;
  readonly #sink: SinkState;
  /** Whether the chunk in flight has reached the sink or transformer. A transform holds it back until it is read. */
  #delivered: boolean;
  readonly #writes: Writes = new Writes(this);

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
    if (abort !== undefined)
      sink.abortAlgorithm = this.watchStop('abort', abort, (reason) => this.#writes.failAll(reason));
  }

  get holder(): object | undefined {
    return this.#state.writer;
  }

  get inFlight(): QueuedChunk | undefined {
    return this.#writing ? this.#writes.latest : undefined;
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
      (self, args) => this.#writes.deliver(() => this.run(transform, self, args), hasMethod),
    );
  }

  /** Call it before `write()`. */
  writing(data: unknown): Reaction {
    const size = webSizeOf(data);
    const { state, storedError } = this.#state;
    const closed = this.#closed;
    const isTaken = state === 'writable' && !closed;
    if (closed) this.subject.note('write', size, 'closed');
    if (isTaken) this.chunks++;
    const id = nextCallId();
    let reject = this.#writes.calling(id, data, size);
    if (closed) reject ??= REFUSE.emit({ target: this, call: 'write', size, ended: 'closed' });
    if (reject !== undefined || !isTaken) {
      this.#writes.refused(id, size, reject ?? storedError);
      return { id, reject };
    }
    this.used('write');
    const wasFull = this.queue.isFull;
    return { id, returned: () => this.added('write', wasFull) };
  }

  /** Call it before `close()`. */
  closing(): Reaction {
    const closed = this.#closed;
    this.subject.note('close', undefined, closed ? 'closed' : undefined);
    const reaction = this.emitClose();
    if (closed) reaction.reject ??= REFUSE.emit({ target: this, call: 'close', ended: 'closed' });
    if (closed) return reaction;
    this.endedAt = stackToExplain(this.site);
    this.used('write');
    return reaction;
  }

  /** A write that waits for ever is blamed on its line. */
  protected stackOfUse(): Stack {
    return stackToBlame();
  }

  protected override get isEndWanted(): boolean {
    return super.isEndWanted || this.#writes.isSettlingWanted;
  }

  #stateChanged(): void {
    const { state, storedError } = this.#state;
    if (state === 'errored') this.#writes.failAll(storedError);
    if (state === 'errored' || state === 'closed') this.ending(this.#state);
    this.markChanged();
  }

  protected watchState(): void {
    const changed = (): void => this.markChanged();
    watchField(this.#state, 'state', () => this.#stateChanged());
    watchField(this.#state, 'inFlightWriteRequest', changed);
    watchField(this.#state, 'inFlightCloseRequest', changed);
    if (!this.#sink.started) watchField(this.#sink, 'started', changed);
  }

  protected sideStatus(): Partial<WebStatus> {
    const { state, writeRequests } = this.#state;
    const { queue, busy } = this;
    const failed = state === 'errored' || state === 'erroring';
    if (state === 'errored') this.#writes.failAll(this.#state.storedError);
    const writes = writeRequests.length + Number(this.#writing);
    const bytes = (failed ? 0 : queue.bytes) + (this.inFlight?.size ?? 0);
    // `pipeThrough` gives the program no promise to wait for.
    const writerWaits = this.waits && this.lock?.call !== 'pipeThrough';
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

  #pending(): WebCall | undefined {
    const transforms = this.otherSide !== undefined;
    if (this.stopping !== undefined) return this.pendingCall('abort', 'close');
    if (!this.busy || this.heldBack) return undefined;
    if (!this.#sink.started) return this.pendingCall('start', 'open');
    if (!this.#writing) return this.pendingCall(transforms ? 'flush' : 'close', 'close');
    const name = transforms ? 'transform' : 'write';
    return { ...this.pendingCall(name, name), size: this.inFlight?.size };
  }

  /** Node asks for a chunk's size before it looks whether the stream still takes writes. */
  #queuing(chunk: unknown): void {
    if (this.#state.state !== 'writable' || this.#closing) return;
    this.#writes.queuing(chunk);
    this.markChanged();
  }

  #watchWrite(algorithm: Method): Method {
    const hasMethod = !isAbsent(algorithm);
    this.methods.write = algorithm;
    return intercept(
      () => {
        this.#writes.begin();
        this.#delivered = false;
        if (this.otherSide === undefined) this.#delivering('write');
        else this.markChanged();
      },
      (self, args) =>
        this.otherSide === undefined
          ? this.#writes.deliver(() => this.run(algorithm, self, args), hasMethod)
          : Reflect.apply(algorithm, self, args),
    );
  }

  #watchClose(algorithm: Method): Method {
    this.methods.close = algorithm;
    return intercept(
      // A pipe closes its destination without the public method.
      () => this.piped && this.emitClose(),
      (self, args) => this.run(algorithm, self, args),
    );
  }

  #delivering(name: 'write' | 'transform'): void {
    this.subject.note(name, this.#writes.latest?.size);
    this.#delivered = true;
  }
}
