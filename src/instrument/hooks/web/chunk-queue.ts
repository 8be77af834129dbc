import type { QueuedChunk, WebQueue } from '../../core/resources/web-stream.js';
import type { ControllerState } from '../node/web-state.js';

export interface Entry extends QueuedChunk {
  /** The id of its write. */
  readonly id: number;
  /** The chunk itself, only where an event will need it. */
  data: unknown;
  next: Entry | undefined;
}

/** Mirrors a controller's queue. Node asks the strategy for the size of each chunk that it queues. */
export class ChunkQueue implements WebQueue {
  readonly #state: ControllerState;
  readonly ofBytes: boolean;
  head: Entry | undefined = undefined;
  tail: Entry | undefined = undefined;
  length = 0;
  #bytes = 0;

  constructor(state: ControllerState) {
    this.#state = state;
    this.ofBytes = !('sizeAlgorithm' in state);
    while (!this.ofBytes && this.length < state.queue.length) this.add(undefined);
  }

  get total(): number {
    return this.#state.queueTotalSize;
  }

  get mark(): number {
    return this.#state.highWaterMark;
  }

  get bytes(): number {
    return this.ofBytes ? this.total : this.#bytes;
  }

  get isFull(): boolean {
    const { total } = this;
    return total > 0 && total >= this.mark;
  }

  add(size: number | undefined, id = 0): Entry {
    const entry = { size, id, data: undefined, next: undefined };
    if (this.tail === undefined) this.head = entry;
    else this.tail.next = entry;
    this.length++;
    this.#bytes += size ?? 0;
    return (this.tail = entry);
  }

  shift(): Entry | undefined {
    const first = this.head;
    if (first === undefined) return undefined;
    this.head = first.next;
    if (first.next === undefined) this.tail = undefined;
    // An entry that somebody keeps must not keep all later ones alive.
    first.next = undefined;
    this.length--;
    this.#bytes -= first.size ?? 0;
    return first;
  }

  /** Drops the oldest chunks, until `length` are left. */
  trim(length: number): void {
    while (this.length > length) this.shift();
  }
}
