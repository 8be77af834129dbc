import { QueueGrowth } from '../../rules/backpressure-ignored/queue-growth.js';
import { type Borrower, Loan, sizeOf } from './loan.js';
import { type ControllerState, watchField } from './node-state.js';

interface Entry {
  size: number;
  loan: Loan | undefined;
  next: Entry | undefined;
}

/** Follows a controller's queue, chunk for chunk, however the chunks get in and out. */
export class ChunkQueue {
  readonly #state: ControllerState;
  readonly #growth = new QueueGrowth();
  readonly #ofBytes: boolean;
  #first: Entry | undefined;
  #last: Entry | undefined;
  #length = 0;
  #bytes = 0;
  /** Node discards a queue by replacing it. */
  #nodeQueue: object;

  /** A byte stream takes its chunks' memory over, so there is nothing to follow but its size. */
  constructor(state: ControllerState, borrower: Borrower, taken: (loan: Loan) => void) {
    const { sizeAlgorithm, queue } = state;
    this.#state = state;
    this.#nodeQueue = queue;
    this.#ofBytes = !('sizeAlgorithm' in state);
    if (sizeAlgorithm === undefined) return;
    while (this.#length < queue.length) this.#add(0, undefined);
    state.sizeAlgorithm = (chunk) => {
      const size = sizeAlgorithm(chunk);
      this.#add(sizeOf(chunk) ?? 0, Loan.of(chunk, borrower));
      return size;
    };
    watchField(state, 'queueTotalSize', () => this.#follow(taken));
  }

  /** The loan on the oldest chunk. */
  get head(): Loan | undefined {
    return this.#first?.loan;
  }

  /** The loan on the newest chunk. */
  get tail(): Loan | undefined {
    return this.#last?.loan;
  }

  get isFull(): boolean {
    const { queueTotalSize, highWaterMark } = this.#state;
    return queueTotalSize > 0 && queueTotalSize >= highWaterMark;
  }

  /** Call it after a chunk was added. Words the growth the first time that it has gone too far. */
  judgeGrowth(wasFull: boolean): string | undefined {
    if (!wasFull) {
      this.#growth.reset();
      return undefined;
    }
    const { queueTotalSize: total, highWaterMark } = this.#state;
    if (this.#ofBytes || total === this.#bytes) return this.#growth.grew(total, highWaterMark, 'bytes');
    return this.#growth.grew(total, highWaterMark, 'items', this.#bytes);
  }

  #add(size: number, loan: Loan | undefined): void {
    const entry = { size, loan, next: undefined };
    if (this.#last === undefined) this.#first = entry;
    else this.#last.next = entry;
    this.#last = entry;
    this.#length++;
    this.#bytes += size;
  }

  #follow(taken: (loan: Loan) => void): void {
    const { queue } = this.#state;
    const discarded = queue !== this.#nodeQueue;
    this.#nodeQueue = queue;
    while (this.#first !== undefined && this.#length > queue.length) {
      const { size, loan, next } = this.#first;
      this.#first = next;
      if (next === undefined) this.#last = undefined;
      this.#length--;
      this.#bytes -= size;
      if (discarded) loan?.release();
      else if (loan !== undefined) taken(loan);
    }
  }
}
