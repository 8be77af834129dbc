import { ContractError } from '../../../report/contract-error.js';
import { webSizeOf } from '../../core/chunk.js';
import { channel } from '../../core/dispatcher.js';
import { ownValue } from '../../core/reflect/fields.js';
import type { WebReadable } from '../../core/resources/web-stream.js';
import { nextCallId } from '../../core/running.js';
import { newestRequestOf, type ReadOutcome, readsByPull, whenAnswered } from '../node/web-reads.js';
import { type ReadableState, type ReaderState, type SourceState, stateOf, watchField } from '../node/web-state.js';
import { ChunkQueue, type Entry } from './chunk-queue.js';
import { onOutcome, type Reaction } from './observe.js';

const READ_CALL = channel('web', 'read:call');
const READ_SETTLE = channel('web', 'read:settle');
const PUSH_QUEUE = channel('web', 'push:queue');
const QUEUE_TAKE = channel('web', 'queue:take');

/** What the reads of a stream need of its monitor. */
interface Stream extends WebReadable {
  readonly queue: ChunkQueue;
  readonly state: ReadableState;
  readonly source: SourceState;
  readonly isAdapted: boolean;
  readonly waitingReads: number;
  /** A read has been made. */
  requested(): void;
}

/**
 * Emits the events of one stream's reads. A read shows as a call of `read()`, as a request to the controller, or only as
 * a queue that has become shorter. One read may show in several of these ways, and gets its events once.
 */
export class Reads {
  readonly #stream: Stream;
  /** The id of the `read()` that is running, until its request is seen. */
  #running: number | undefined = undefined;
  /** The oldest chunk at the time of the last read that has had its events. */
  #claimed: Entry | undefined = undefined;
  /** Node's queue, once its size is watched. Node discards a queue by replacing it. */
  #followed: object | undefined = undefined;
  /** Node is in the middle of a read, and would throw if the stream failed now. */
  isMidway = false;

  constructor(stream: Stream) {
    this.#stream = stream;
  }

  /** Call it before a reader's `read()`, so that in `throw` mode that very read fails. A BYOB reader gives a `view`. */
  calling(view: unknown): Reaction {
    const stream = this.#stream;
    const id = nextCallId();
    const reject = this.#emitCall(id, true);
    if (reject !== undefined) return { reject };
    stream.requested();
    this.#running = id;
    this.#claimed = stream.queue.head;
    const { waitingReads } = stream;
    const room = webSizeOf(view);
    return {
      id,
      returned: (promise) => {
        const madeRequest = this.#running !== id;
        this.#running = undefined;
        if (!madeRequest && READ_SETTLE.isWanted(stream)) this.#followCall(id, promise, waitingReads, view, room);
      },
    };
  }

  /** Call it before the controller gets a request. Those of pipes and loops come here too. */
  requesting(request: object): void {
    const stream = this.#stream;
    const id = this.#running ?? nextCallId();
    if (this.#running === undefined) {
      this.#emitCall(id, false);
      stream.requested();
    }
    this.#running = undefined;
    this.#claimed = stream.queue.head;
    if (READ_SETTLE.isWanted(stream)) this.#follow(id, request);
    if (stream.queue.length === 0 || this.#followed !== undefined) return;
    stream.queue.trim(stream.source.queue.length);
    this.#take();
  }

  /** Call it before Node queues a chunk. */
  queuing(data: unknown): void {
    const target = this.#stream;
    const { queue, source } = target;
    queue.trim(source.queue.length);
    const chunk = queue.add(webSizeOf(data));
    if (PUSH_QUEUE.isWanted(target)) PUSH_QUEUE.emit({ target, chunk, data });
    // Watching the queue's size slows Node's own code, so it is done only where a read may make no request.
    if (readsByPull()) return;
    if (READ_SETTLE.isWanted(target)) chunk.data = data;
    else if (!QUEUE_TAKE.isWanted(target) && !READ_CALL.isWanted(target)) return;
    if (this.#followed !== undefined) return;
    this.#followed = source.queue;
    watchField(source, 'queueTotalSize', () => this.#noteShorter());
  }

  #noteShorter(): void {
    const { queue, source } = this.#stream;
    if (source.queue !== this.#followed) queue.trim(source.queue.length);
    this.#followed = source.queue;
    while (queue.length > source.queue.length) {
      const { head } = queue;
      if (head !== this.#claimed) {
        const id = nextCallId();
        this.#emitCall(id, false);
        this.#settle(id, { data: head?.data });
      }
      this.#take();
    }
  }

  #take(): void {
    const target = this.#stream;
    const chunk = target.queue.shift();
    this.#claimed = undefined;
    if (chunk !== undefined && QUEUE_TAKE.isWanted(target)) QUEUE_TAKE.emit({ target, chunk });
  }

  #follow(id: number, request: object): void {
    whenAnswered(request, (outcome) => this.#settle(id, outcome));
  }

  /** Finds the outcome of a `read()` that gave the controller no request. */
  #followCall(id: number, promise: unknown, waitedBefore: number, view: unknown, room: number | undefined): void {
    const { state, waitingReads } = this.#stream;
    const request = waitingReads > waitedBefore ? newestRequestOf(state.reader) : undefined;
    // A BYOB reader takes over the memory of a view that it accepts.
    const isRefused = stateOf<ReaderState>(state.reader)?.readIntoRequests !== undefined && (!room || webSizeOf(view));
    if (request !== undefined) this.#follow(id, request);
    else if (state.state === 'errored') this.#settle(id, { error: state.storedError });
    else if (isRefused) this.#settle(id, { error: new TypeError('The reader refused the view.') });
    else onOutcome(promise, (result) => this.#settle(id, { data: ownValue(result, 'value') }));
  }

  #emitCall(id: number, isDirect: boolean): ContractError | undefined {
    const target = this.#stream;
    if (!READ_CALL.isWanted(target)) return undefined;
    this.isMidway = !isDirect;
    const error = READ_CALL.emit({ target, id, isDirect, byNode: target.isAdapted });
    this.isMidway = false;
    return error;
  }

  #settle(id: number, { data, error }: ReadOutcome): void {
    const target = this.#stream;
    if (!READ_SETTLE.isWanted(target)) return;
    const size = data === undefined ? 0 : webSizeOf(data);
    this.isMidway = true;
    READ_SETTLE.emit({ target, id, data, size, error, byNode: target.isAdapted });
    this.isMidway = false;
  }
}
