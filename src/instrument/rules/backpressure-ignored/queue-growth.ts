import { currentTurn } from '../../model/turn.js';

const TIMES_THE_MARK = 16;
const STEADY_TURNS = 16;
const STEADY_BYTES = 128 * 1024;
const STEADY_ITEMS = 128;
const BURST_BYTES = 8 * 1024 * 1024;
const BURST_CALLS = 16;

/** Judges one queue for `backpressure-ignored`. A burst of small chunks, or one large chunk, is legal. */
export class QueueGrowth {
  #calls = 0;
  #turns = 0;
  #turn = -1;
  #peak = 0;
  #reported = false;

  /** Call it when a chunk was added while the queue was below its mark. */
  reset(): void {
    this.#calls = this.#turns = this.#peak = 0;
  }

  /** Call it when the producer had no chance to pause since its last chunk, however many turns have passed. */
  excuseTurns(): void {
    this.#turns = 0;
  }

  /**
   * Call it when a chunk was added to a queue that was already full. Words the growth the first time that it has gone
   * too far. `length` and `mark` are in `unit`; `bytes` is the memory behind a queue of items, where that is known.
   */
  grew(
    length: number,
    mark: number,
    unit: 'bytes' | 'items',
    bytes = unit === 'bytes' ? length : 0,
  ): string | undefined {
    this.#calls++;
    if (this.#reported || length <= this.#peak) return undefined;
    this.#peak = length;
    const turn = currentTurn();
    if (turn !== this.#turn) this.#turns++;
    this.#turn = turn;
    if (length < mark * TIMES_THE_MARK) return undefined;
    const steady = this.#turns >= STEADY_TURNS && length >= (unit === 'bytes' ? STEADY_BYTES : STEADY_ITEMS);
    const burst = this.#calls >= BURST_CALLS && bytes >= BURST_BYTES;
    if (!steady && !burst) return undefined;
    this.#reported = true;
    const turns = this.#turns <= 1 ? 'one turn' : `${this.#turns} turns`;
    return `${this.#calls} chunks were added to a full queue in ${turns} of the event loop. It holds ${length} ${unit} against a mark of ${mark}.`;
  }
}
