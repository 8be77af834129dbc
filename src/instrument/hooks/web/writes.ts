import { builtin, NativePromise } from '../../../report/builtins.js';
import { ContractError } from '../../../report/contract-error.js';
import { webSizeOf } from '../../core/chunk.js';
import { channel } from '../../core/dispatcher.js';
import { settings } from '../../core/options/settings.js';
import type { WebWritable } from '../../core/resources/web-stream.js';
import { nextCallId } from '../../core/running.js';
import { ChunkQueue, type Entry } from './chunk-queue.js';
import { onOutcome } from './observe.js';

const WRITE_CALL = channel('web', 'write:call');
const WRITE_SETTLE = channel('web', 'write:settle');
const WRITE_QUEUE = channel('web', 'write:queue');
const OPERATION_CALL = channel('web', 'operation:call');
const OPERATION_RETURN = channel('web', 'operation:return');

const { isPromise } = builtin('node:util').types;

type Stream = WebWritable & { readonly queue: ChunkQueue; readonly isAdapted: boolean };

/**
 * Emits the events of one stream's writes. The outcome of a write is that of the sink's method, whose promise Node
 * handles. A handler on the promise of `write()` would hide a rejection that nobody handles.
 */
export class Writes {
  readonly #stream: Stream;
  /** The id of the `write()` that is running, until its chunk is queued. */
  #running: number | undefined = undefined;
  #isSettled = true;
  /** The last chunk that left the queue. */
  latest: Entry | undefined = undefined;

  constructor(stream: Stream) {
    this.#stream = stream;
  }

  get isSettlingWanted(): boolean {
    return WRITE_SETTLE.isWanted(this.#stream);
  }

  /** Call it before a writer's `write()`. In `throw` mode it may give an error to reject with. */
  calling(id: number, data: unknown, size: number | undefined): ContractError | undefined {
    const target = this.#stream;
    this.#running = id;
    return WRITE_CALL.isWanted(target)
      ? WRITE_CALL.emit({ target, id, data, size, byNode: target.isAdapted })
      : undefined;
  }

  /** That call will not queue its chunk. Only a stream that is closed has no `error` to give. */
  refused(id: number, size: number | undefined, error: unknown): void {
    const target = this.#stream;
    this.#running = undefined;
    if (!this.isSettlingWanted) return;
    error ??= new TypeError('The stream was closed before this write.');
    WRITE_SETTLE.emit({ target, id, size, error, byNode: target.isAdapted });
  }

  /** Call it before Node queues a chunk. This is the first that is seen of a pipe's write. */
  queuing(data: unknown): void {
    const target = this.#stream;
    const size = webSizeOf(data);
    const isPiped = this.#running === undefined;
    const id = this.#running ?? nextCallId();
    this.#running = undefined;
    if (isPiped && WRITE_CALL.isWanted(target)) WRITE_CALL.emit({ target, id, data, size, byNode: target.isAdapted });
    const chunk = target.queue.add(size, id);
    if (WRITE_QUEUE.isWanted(target)) WRITE_QUEUE.emit({ target, chunk, data, isPiped });
  }

  /** Node is starting on the oldest write. */
  begin(): void {
    this.latest = this.#stream.queue.shift();
    this.#isSettled = false;
  }

  /** Makes the `call` that gives the chunk of that write to the sink or transformer. */
  deliver(call: () => unknown, hasMethod: boolean): unknown {
    const target = this.#stream;
    const chunk = this.latest;
    if (chunk === undefined) return call();
    const broken = OPERATION_CALL.isWanted(target) ? OPERATION_CALL.emit({ target, chunk, hasMethod }) : undefined;
    if (broken !== undefined) return NativePromise.reject(broken);
    const result = call();
    if (OPERATION_RETURN.isWanted(target)) OPERATION_RETURN.emit({ target, chunk });
    return this.isSettlingWanted ? this.#follow(result) : result;
  }

  /** Settles the latest write once the sink's `result` has. In `throw` mode the promise that it gives may then fail. */
  #follow(result: unknown): unknown {
    const target = this.#stream;
    let broken: ContractError | undefined;
    const settle = (error?: unknown): void => void (broken = this.#settleLatest(error));
    if (isPromise(result)) onOutcome(result, () => settle(), settle);
    else settle();
    if (!isPromise(result) || (target.subject.mode ?? settings.mode) !== 'throw') return result;
    return (async () => {
      await result;
      if (broken !== undefined) throw broken;
    })();
  }

  /** The stream has failed, and so has each write that it still has. */
  failAll(error: unknown): void {
    this.#settleLatest(error);
    for (let chunk; (chunk = this.#stream.queue.shift());) this.#settle(chunk, error);
  }

  #settleLatest(error: unknown): ContractError | undefined {
    if (this.#isSettled || this.latest === undefined) return undefined;
    this.#isSettled = true;
    return this.#settle(this.latest, error);
  }

  #settle(chunk: Entry, error: unknown): ContractError | undefined {
    const target = this.#stream;
    return WRITE_SETTLE.emit({ target, id: chunk.id, size: chunk.size, error, byNode: target.isAdapted, chunk });
  }
}
