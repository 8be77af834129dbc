import { currentTurn } from '../../core/turn.js';
import type { SourceState } from '../node/web-state.js';

const ABANDONED_TURNS = 4;

/** When a source has given its chunks. That tells one that owes data from one that passes on events as they come. */
export class SourceActivity {
  readonly #source: SourceState;
  #gaveInStart = false;
  #gaveInPull = false;
  #gaveOutside = false;
  /** The chunks that have come since the pending `pull` returned its promise. */
  #lateChunks = 0;
  /** In how many turns chunks have come unasked since the last read, and the last of those turns. */
  #unreadTurns = 0;
  #unreadTurn = -1;

  constructor(source: SourceState) {
    this.#source = source;
  }

  /** Chunks have come turn after turn, and nobody has read since. */
  get goesOnUnread(): boolean {
    const { queue, closeRequested } = this.#source;
    return this.#unreadTurns >= ABANDONED_TURNS && queue.length >= this.#unreadTurns && !closeRequested;
  }

  noteRead(): void {
    this.#unreadTurns = 0;
  }

  notePull(): void {
    this.#lateChunks = 0;
  }

  noteChunk(inOwnMethod: boolean, readWaits: boolean): void {
    const { started, pulling } = this.#source;
    if (pulling) this.#gaveInPull = true;
    else if (started) this.#gaveOutside = true;
    else this.#gaveInStart = true;
    if (!inOwnMethod) this.#lateChunks++;
    if (pulling || readWaits || this.#unreadTurn === currentTurn()) return;
    this.#unreadTurn = currentTurn();
    this.#unreadTurns++;
  }

  /** What keeps a read waiting. A source that enqueues outside its methods may be idle for as long as it likes. */
  owed(hasPull: boolean): { name: 'start' | 'pull'; owes: 'promise' | 'data'; mayBeIdle: boolean } | undefined {
    // A method that has given chunks, and goes on, may be a loop over events.
    if (!this.#source.started) return { name: 'start', owes: 'promise', mayBeIdle: this.#gaveInStart };
    if (this.#gaveOutside) return undefined;
    if (this.#source.pulling) return { name: 'pull', owes: 'promise', mayBeIdle: this.#lateChunks > 1 };
    if (hasPull) return { name: 'pull', owes: 'data', mayBeIdle: this.#gaveInStart && !this.#gaveInPull };
    return this.#gaveInStart ? { name: 'start', owes: 'data', mayBeIdle: true } : undefined;
  }
}
