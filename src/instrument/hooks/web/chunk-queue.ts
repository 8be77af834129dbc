import type { HeldChunk } from '../../rules/buffer-reused/web.js';
import { type ControllerState, readsByPull, watchField } from './node-state.js';

interface Entry {
  size: number;
  held: HeldChunk | undefined;
  next: Entry | undefined;
}

/** Mirrors a controller's queue. Node asks the strategy for the size of each chunk that it queues. */
export class ChunkQueue {
  readonly #state: ControllerState;
  /** A byte stream has no strategy. It takes its chunks' memory over, so there is nothing to follow but its size. */
  readonly ofBytes: boolean;
  #first: Entry | undefined = undefined;
  #last: Entry | undefined = undefined;
  #bytes = 0;
  /** Node's queue, once it is followed. Node discards a queue by replacing it. */
  #followed: object | undefined = undefined;
  length = 0;

  constructor(state: ControllerState) {
    this.#state = state;
    this.ofBytes = !('sizeAlgorithm' in state);
    while (!this.ofBytes && this.length < state.queue.length) this.add(0, undefined);
  }

  get head(): HeldChunk | undefined {
    return this.#first?.held;
  }

  get tail(): HeldChunk | undefined {
    return this.#last?.held;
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

  add(size: number, held: HeldChunk | undefined): void {
    const entry = { size, held, next: undefined };
    if (this.#last === undefined) this.#first = entry;
    else this.#last.next = entry;
    this.#last = entry;
    this.length++;
    this.#bytes += size;
  }

  /** For a source's queue. Watching its size slows Node's own code, so it is done only where no hook sees each read. */
  addFollowed(size: number, held: HeldChunk | undefined): void {
    this.trim(this.#state.queue.length);
    this.add(size, held);
    if (held === undefined || readsByPull() || this.#followed !== undefined) return;
    this.#followed = this.#state.queue;
    watchField(this.#state, 'queueTotalSize', () => this.#deliverTaken());
  }

  /** A read is about to take the oldest chunk, if there is one. */
  pulling(): void {
    if (this.length === 0 || this.#followed !== undefined) return;
    this.trim(this.#state.queue.length);
    this.shift()?.deliver();
  }

  #deliverTaken(): void {
    const { queue: chunks } = this.#state;
    if (chunks !== this.#followed) this.trim(chunks.length);
    this.#followed = chunks;
    while (this.length > chunks.length) this.shift()?.deliver();
  }

  shift(): HeldChunk | undefined {
    const first = this.#first;
    if (first === undefined) return undefined;
    this.#first = first.next;
    if (first.next === undefined) this.#last = undefined;
    this.length--;
    this.#bytes -= first.size;
    return first.held;
  }

  /** Lets go of the oldest chunks, until `length` are left. */
  trim(length: number): void {
    while (this.length > length) this.shift()?.release();
  }
}
