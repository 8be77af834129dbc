import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { Subject } from '../../output/subject.js';
import { report } from '../../output/violation.js';
import { context } from '../../model/context.js';
import type { NodeStream as StreamMonitor } from '../../model/node-stream.js';
import { ChunkQueue } from './chunk-queue.js';
import { reportUseAfterCancel, reportUseAfterClose } from './closed-use.js';
import { bytesOf, Loan, noteLender, sizeOf } from './loan.js';
import { Monitor } from './monitor.js';
import {
  type Controller,
  isAbsent,
  type ReadableState,
  type ReaderState,
  requireFields,
  type SourceState,
  stateOf,
  watchField,
  whenControlled,
} from './node-state.js';
import type { Stall } from './stall.js';
import { touch } from './stalls.js';
import type { WritableMonitor } from './writable-monitor.js';

const QUEUED = 'while it was queued';

export class ReadableMonitor extends Monitor {
  /** The other side, if this is the output of a TransformStream. */
  input: WritableMonitor | undefined;
  /** The other branch, if `tee` made this stream. */
  sibling: ReadableMonitor | undefined;
  /** Set if `ReadableStream.from` made this stream. */
  iterates: 'stream' | 'other' | undefined;
  readonly #state: ReadableState;
  #source!: SourceState;
  #queue!: ChunkQueue;
  #cancelled = false;
  #endedAt: Stack | undefined;
  /** The source's methods that have enqueued. `outside` marks a push source, which may be idle for as long as it likes. */
  readonly #gave = { start: false, pull: false, outside: false };
  /** The Node stream in whose 'data' event the source first enqueued, and where. */
  #supply: { from: WeakRef<StreamMonitor>; at: Stack | undefined } | undefined;

  constructor(state: ReadableState, subject: Subject) {
    super(subject);
    this.#state = state;
    requireFields(state, 'state', 'reader', 'disturbed');
    watchField(state, 'reader', (reader) => this.lockChanged(reader));
    watchField(state, 'state', () => this.#touch());
    whenControlled(state, (controller) => this.#watchSource(controller));
  }

  get locked(): boolean {
    return this.#state.reader !== undefined;
  }

  get waitingReads(): number {
    const reader = stateOf<ReaderState>(this.#state.reader);
    return (reader?.readRequests ?? reader?.readIntoRequests)?.length ?? 0;
  }

  get isOpen(): boolean {
    return this.#state.state === 'readable';
  }

  get wasRead(): boolean {
    return this.#state.disturbed;
  }

  protected get busy(): boolean {
    return this.waitingReads > 0;
  }

  /** Call it before `read()`, so that in `throw` mode that very read fails. */
  reading(): void {
    this.subject.note('read');
    this.fail(this.#queue.head?.verify(QUEUED));
    this.used();
  }

  /** Call it before `enqueue()`. It gives what to call once that has succeeded. */
  enqueuing(chunk: unknown): () => void {
    const size = sizeOf(chunk);
    const { isFull, tail } = this.#queue;
    const { started, pulling, sizeAlgorithm } = this.#source;
    if (tail !== undefined && tail.bytes.buffer === bytesOf(chunk)?.buffer) this.fail(tail.verify(QUEUED));
    if (!this.#gave.outside && context.source !== undefined && !this.input && sizeOf(context.chunk) === size) {
      this.#supply ??= { from: new WeakRef(context.source), at: Stack.ifCheap() };
    }
    this.#gave[pulling ? 'pull' : started ? 'outside' : 'start'] = true;
    if (sizeAlgorithm !== undefined && size !== undefined) {
      if (!this.input?.passesOn(chunk)) noteLender(chunk, { call: 'enqueue', stack: this.chunkStack() });
      if (this.waitingReads > 0) Loan.of(chunk, this)?.handOver();
    }
    return () => {
      this.subject.note('enqueue', size);
      this.#touch();
      // A transformer has no way to wait for room in the middle of a chunk.
      if (!this.input?.working) this.judgeGrowth(this.#queue.judgeGrowth(isFull), 'enqueue');
    };
  }

  responded(size: unknown): void {
    this.subject.note('respond', typeof size === 'number' ? size : sizeOf(size));
    this.#gave[this.#source.pulling ? 'pull' : 'outside'] = true;
    touch(this);
  }

  /** Call it before `close()` or `terminate()`. */
  closing(): void {
    if (!this.isOpen || this.#source.closeRequested) return;
    this.fail(this.#queue.tail?.verify(QUEUED));
    this.subject.note('close');
    this.#endedAt = this.waitingReads > 0 && !('sizeAlgorithm' in this.#source) ? Stack.keep() : Stack.ifCheap();
  }

  /** The controller threw. Gives the error to throw in its place, in `throw` mode. */
  refused(call: 'enqueue' | 'close', chunk: unknown, thrown: object): ContractError | undefined {
    const { closeRequested, started, pulling } = this.#source;
    const errored = this.#state.state === 'errored';
    if (this.isOpen && !closeRequested) return undefined;
    const refusal = { subject: this.subject, call, size: sizeOf(chunk), endedAt: this.#endedAt };
    if (closeRequested || !(errored || this.#cancelled)) return reportUseAfterClose({ ...refusal, ended: 'closed' });
    // A method that is under way when its stream ends cannot know, and the stream drops what it throws.
    if (!started || (this.input === undefined ? pulling : this.input.working)) return undefined;
    reportUseAfterCancel({ ...refusal, ended: errored ? 'errored' : 'cancelled' }, thrown);
    return undefined;
  }

  stall(): Stall | undefined {
    if (this.controller === undefined) return undefined;
    if (this.stopping !== undefined) return this.#stuckCancel();
    const reads = this.waitingReads;
    if (reads === 0) return undefined;
    const waiting = reads === 1 ? 'A read waits on it.' : `${reads} reads wait on it.`;
    if (this.#state.state === 'closed') {
      return this.waitedOn({
        rule: 'never-settles',
        message: `close() was called while a BYOB read was pending, and byobRequest.respond(0) never followed. ${waiting}`,
        blame: [this.#endedAt?.detach()],
        stacks: { 'Closed at': this.#endedAt },
        call: 'close',
      });
    }
    if (this.input !== undefined || this.sibling !== undefined || this.iterates === 'stream') return this.waitedOn();
    return this.#stuckSource(waiting);
  }

  #stuckSource(waiting: string): Stall {
    const { started, pulling, pullAlgorithm } = this.#source;
    const gave = this.#gave;
    if (this.iterates !== undefined) {
      const message = `The iterator behind ReadableStream.from() never gave its next value. ${waiting}`;
      return { ...this.waitedOn({ rule: 'never-settles', severity: 'warning', message, blame: [] }), opaque: true };
    }
    // A `start` that has given chunks may be a loop over events, of which no more came.
    if (!started) return this.unsettled('start', waiting, gave.start ? 'warning' : 'error');
    if (pulling) return gave.outside ? this.waitedOn() : this.unsettled('pull', waiting);
    if (gave.outside) return this.#starved(waiting) ?? this.waitedOn();
    if (!isAbsent(pullAlgorithm)) {
      const message = `pull() returned without a call of enqueue(), close() or error(), so it is not called again. ${waiting}`;
      return this.owed('pull', message, gave.pull || !gave.start ? 'error' : 'warning');
    }
    if (!gave.start) return this.waitedOn();
    return this.owed('start', `start() enqueued its chunks, and close() never followed. ${waiting}`, 'warning');
  }

  /** A push source may be idle, but not once the stream that it adapts is over. */
  #starved(waiting: string): Stall | undefined {
    const from = this.#supply?.from.deref();
    if (from === undefined || !(from.sawError || from.sawClose || from.sawEnd)) return undefined;
    const at = this.#supply?.at;
    return this.waitedOn({
      rule: 'never-settles',
      severity: 'warning',
      message: `${from.subject.name}, which supplied the stream, ${from.sawError ? 'failed' : 'is over'}, and neither close() nor error() followed. ${waiting}`,
      blame: [at],
      stacks: { 'Fed at': at },
      call: 'enqueue',
    });
  }

  #stuckCancel(): Stall {
    if (this.sibling === undefined) return this.unsettled('cancel', 'The call that cancelled the stream waits on it.');
    if (this.piped || this.sibling.wasRead) return this.waitedOn();
    return this.waitedOn({
      rule: 'never-read',
      message: 'cancel() on one branch of tee() waits for the other branch, which nobody read or cancelled.',
      blame: [this.#endedAt],
      stacks: { 'Cancelled at': this.#endedAt },
    });
  }

  #touch(): void {
    touch(this);
    if (this.input !== undefined) touch(this.input);
  }

  #pulled(): void {
    this.subject.note('pull');
    if (this.sibling !== undefined) this.sibling.#judgeIdleBranch();
  }

  #judgeIdleBranch(): void {
    const growth = this.locked || !this.isOpen ? undefined : this.#queue.judgeGrowth(this.#queue.isFull);
    if (growth === undefined) return;
    const message = `One branch of tee() is read while the other is not. ${growth}`;
    report(this.subject, { rule: 'backpressure-ignored', party: 'caller', message, blame: [] });
  }

  #watchSource(controller: Controller): void {
    const source = stateOf<SourceState>(controller) as SourceState;
    requireFields(source, 'started', 'pulling', 'queue', 'queueTotalSize', 'pullAlgorithm', 'cancelAlgorithm');
    this.#source = source;
    this.#queue = new ChunkQueue(source, this, (loan) => loan.handOver());
    this.controller = controller;
    this.methods.pull = source.pullAlgorithm;
    if (!source.started) watchField(source, 'started', () => touch(this));
    watchField(source, 'pulling', (pulling) => {
      if (pulling) this.#pulled();
      this.#touch();
    });
    source.cancelAlgorithm &&= this.watchStop('cancel', source.cancelAlgorithm, () => {
      this.#cancelled = true;
      this.#endedAt ??= Stack.ifCheap();
    });
  }
}
