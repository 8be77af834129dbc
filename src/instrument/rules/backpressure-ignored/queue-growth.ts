import { type Amount, amountText } from '../../core/amount.js';
import { currentTurn } from '../../core/turn.js';

const TIMES_THE_MARK = 16;
const STEADY_TURNS = 16;
const STEADY_BYTES = 128 * 1024;
const STEADY_ITEMS = 128;
const BURST_BYTES = 8 * 1024 * 1024;
const BURST_CALLS = 16;
const BURST_ITEMS = 10_000;
const INPUTS = 1024;

/** Judges one queue for `backpressure-ignored`. A burst of small chunks, or one large chunk, is legal. */
export class QueueGrowth {
  #calls = 0;
  #turns = 0;
  #turn = -1;
  #peak = 0;
  /** Chunks for which the producer could have paused. */
  #unforced = 0;
  #inputs = 0;
  #input = -1;
  #reported = false;

  /** Call it when a chunk was added while the queue was below its mark. */
  reset(): void {
    this.#calls = this.#turns = this.#peak = this.#unforced = this.#inputs = 0;
  }

  /** Call it when the producer had no chance to pause since its last chunk, however many turns have passed. */
  excuseTurns(): void {
    this.#turns = this.#unforced = 0;
  }

  /** Call it for a chunk that a transform puts out. `input` is a number that differs for each chunk that it takes. */
  noteInput(input: number): void {
    if (input !== this.#input) this.#inputs++;
    this.#input = input;
  }

  /** The transform goes on taking input while its output is full, so nothing holds its source back. */
  get runsAhead(): boolean {
    return this.#inputs >= INPUTS;
  }

  /**
   * Call it when a chunk was added to a queue that was already full. Words the growth the first time that it has gone
   * too far. `length` and `mark` are in `unit`; `bytes` is the memory behind a queue of items, where that is known.
   * `measure` gives what the queue really holds, where `length` may be only the stream's own count.
   */
  grew(
    length: number,
    mark: number,
    unit: 'bytes' | 'items',
    bytes = unit === 'bytes' ? length : 0,
    measure?: () => Amount,
  ): string | undefined {
    this.#calls++;
    this.#unforced++;
    if (this.#reported || length <= this.#peak) return undefined;
    this.#peak = length;
    const turn = currentTurn();
    if (turn !== this.#turn) this.#turns++;
    this.#turn = turn;
    if (length < mark * TIMES_THE_MARK) return undefined;
    const steady = this.#turns >= STEADY_TURNS && length >= (unit === 'bytes' ? STEADY_BYTES : STEADY_ITEMS);
    const burst = this.#calls >= BURST_CALLS && bytes >= BURST_BYTES;
    const many = unit === 'items' && (this.#unforced >= BURST_ITEMS || this.runsAhead);
    if (!steady && !burst && !many) return undefined;
    this.#reported = true;
    const turns = this.#turns <= 1 ? 'one turn' : `${this.#turns} turns`;
    const held = measure?.();
    const own =
      held === undefined || held.count === length ? undefined : `${amountText(held)}, which it counts as ${length}`;
    return `${this.#calls} chunks were added to a full queue in ${turns} of the event loop. It holds ${own ?? `${length} ${unit}`} against a mark of ${mark}.`;
  }
}
