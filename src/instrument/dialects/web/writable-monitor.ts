import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { Method } from '../../model/method.js';
import type { Subject } from '../../output/subject.js';
import { ChunkQueue } from './chunk-queue.js';
import { reportUseAfterClose } from './closed-use.js';
import { bytesOf, type Loan, noteLender, sizeOf } from './loan.js';
import { Monitor } from './monitor.js';
import {
  type Controller,
  isAbsent,
  requireFields,
  type SinkState,
  stateOf,
  type TransformerState,
  watchField,
  whenControlled,
  type WritableState,
} from './node-state.js';
import type { ReadableMonitor } from './readable-monitor.js';
import { guardChunk, WHILE_PENDING } from './sink-call.js';
import type { Stall } from './stall.js';
import { touch } from './stalls.js';

export class WritableMonitor extends Monitor {
  /** The other side, if this is the input of a TransformStream. */
  output: ReadableMonitor | undefined;
  /** Set while `pipeThrough` feeds this stream: no promise of the program's waits on that. */
  pipedThrough = false;
  readonly #state: WritableState;
  #sink!: SinkState;
  #queue!: ChunkQueue;
  #closedAt: Stack | undefined;
  /** Whether the chunk in flight has reached the sink or transformer. A transform holds it back until it is read. */
  #delivered: boolean;
  #inHand: Loan | undefined;

  constructor(state: WritableState, subject: Subject) {
    super(subject);
    this.#state = state;
    requireFields(
      state,
      'state',
      'writer',
      'writeRequests',
      'closeRequest',
      'inFlightWriteRequest',
      'inFlightCloseRequest',
    );
    this.#delivered = this.#writing;
    watchField(state, 'writer', (writer) => {
      this.pipedThrough = false;
      this.lockChanged(writer);
    });
    watchField(state, 'inFlightWriteRequest', () => {
      this.#delivered = false;
      this.#inHand = undefined;
      touch(this);
    });
    watchField(state, 'inFlightCloseRequest', () => touch(this));
    whenControlled(state, (controller) => this.#watchSink(controller));
  }

  get locked(): boolean {
    return this.#state.writer !== undefined;
  }

  /** Whether the sink or transformer is at work on a chunk or on the end. */
  get working(): boolean {
    return this.#delivered || this.#state.inFlightCloseRequest.promise !== undefined;
  }

  protected get busy(): boolean {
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
  feed(output: ReadableMonitor, transformer: TransformerState, parked: boolean): void {
    const { transformAlgorithm, flushAlgorithm, cancelAlgorithm } = transformer;
    this.output = output;
    output.input = this;
    this.#delivered &&= !parked;
    this.methods.flush = flushAlgorithm;
    this.methods.abort = output.methods.cancel = cancelAlgorithm;
    transformer.transformAlgorithm &&= this.#watchWork('transform', transformAlgorithm as Method);
  }

  /** Whether a transformer enqueues memory of the chunk that it was given. From then on that is the reader's. */
  passesOn(chunk: unknown): boolean {
    const loan = this.#inHand;
    if (loan === undefined || loan.bytes.buffer !== bytesOf(chunk)?.buffer) return false;
    loan.release();
    return loan.bytes === chunk;
  }

  /** Call it before `write()`. It gives an error to reject with, or what to call after the write was made. */
  writing(chunk: unknown): ContractError | (() => void) | undefined {
    const size = sizeOf(chunk);
    if (this.#closed) return this.#refuse('write', size);
    if (this.#state.state !== 'writable') return undefined;
    const { isFull } = this.#queue;
    const loan = this.#inHand;
    // To write the same bytes again shows that the caller, not the sink, has changed them.
    const reused = loan !== undefined && loan.bytes === chunk ? loan.verify(WHILE_PENDING) : undefined;
    this.fail(reused);
    if (size !== undefined) noteLender(chunk, { call: 'write', stack: this.chunkStack() });
    this.used();
    return () => this.judgeGrowth(this.#queue.judgeGrowth(isFull), 'write');
  }

  /** Call it before `close()`. In `throw` mode it may give an error to reject with. */
  closing(): ContractError | undefined {
    if (this.#closed) return this.#refuse('close');
    this.subject.note('close');
    this.#closedAt = Stack.ifCheap();
    this.used();
    return undefined;
  }

  stall(): Stall | undefined {
    if (this.controller === undefined) return undefined;
    const { output } = this;
    if (this.stopping !== undefined) return this.unsettled('abort', 'The call that aborted the stream waits on it.');
    if (!this.busy) return undefined;
    const queued = this.#state.writeRequests.length + Number(this.#writing);
    const writes = queued === 1 ? 'A write waits' : `${queued} writes wait`;
    const waiting = `${queued === 0 ? 'close() waits' : writes} on it.`;
    if (!this.#sink.started) return this.unsettled('start', waiting);
    if (!this.#writing) return this.unsettled(output ? 'flush' : 'close', waiting);
    if (output === undefined) return this.unsettled('write', waiting);
    if (this.#delivered) return this.unsettled('transform', waiting);
    // A reader that stops part of the way through a pipe has left nobody waiting.
    if (output.piped || (this.pipedThrough && output.wasRead)) return this.waitedOn();
    const stall = this.waitedOn();
    return this.waitedOn({
      rule: 'never-read',
      message: `${writes} on a TransformStream whose readable side ${output.wasRead ? 'is no longer read' : 'nobody reads'}.`,
      blame: stall.waiters.toReversed(),
    });
  }

  #refuse(call: 'write' | 'close', size?: number): ContractError | undefined {
    return reportUseAfterClose({ subject: this.subject, call, size, ended: 'closed', endedAt: this.#closedAt });
  }

  #watchWork(name: 'write' | 'transform', algorithm: Method): Method {
    const idle = isAbsent(algorithm);
    this.methods[name] = algorithm;
    return (chunk, controller) => {
      // Node may hold a chunk back on its way from the writable side to the transformer.
      if (name === 'write' && this.output !== undefined) return algorithm(chunk, controller);
      this.subject.note(name, sizeOf(chunk));
      this.#delivered = true;
      touch(this);
      this.#inHand = this.#queue.head;
      return guardChunk(this.#inHand, idle, () => algorithm(chunk, controller));
    };
  }

  #watchSink(controller: Controller): void {
    const sink = stateOf<SinkState>(controller) as SinkState;
    requireFields(sink, 'started', 'queue', 'queueTotalSize', 'sizeAlgorithm', 'writeAlgorithm', 'closeAlgorithm');
    this.#sink = sink;
    this.#queue = new ChunkQueue(sink, this, (loan) => loan.release());
    this.controller = controller;
    this.methods.close = sink.closeAlgorithm;
    if (!sink.started) watchField(sink, 'started', () => touch(this));
    sink.writeAlgorithm &&= this.#watchWork('write', sink.writeAlgorithm);
    sink.abortAlgorithm &&= this.watchStop('abort', sink.abortAlgorithm);
    touch(this);
  }
}
