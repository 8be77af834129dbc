import { sizeOf } from '../../../core/chunk.js';
import type { NodeStream } from '../../../core/resources/node-stream.js';
import type { Refusal } from '../../../core/resources/stream-view.js';
import { fieldOf } from '../../../core/reflect/fields.js';
import { NOTIONAL_MARKS, PublicView } from './view.js';

type Events = Pick<NodeStream, 'sawEnd' | 'sawClose' | 'sawError' | 'dataEvents'> & { drains: number };

/**
 * A stream that extends only `Stream` or `EventEmitter`, and implements its public methods itself. All that is known of
 * it comes from its calls, its events, and its `readable` and `writable` flags.
 */
export class OldStyleView extends PublicView {
  // The hooks tell the view.
  events!: Events;
  endCalled = false;
  #nullPushed = false;
  paused = false;
  /** It has emitted 'abort', which `finished()` takes for its end. */
  aborted = false;
  /** How many of its own `write` and `end` calls are running. */
  depth = 0;
  /** The call that is running came too late, and has been judged. */
  refusing = false;
  #held = 0;
  #lastSize = 0;
  #unit: 'byte' | 'item' = 'byte';
  #drains = 0;

  /** What it takes while it says that it is full counts as queued, until it says otherwise. */
  noteWrite(chunk: unknown, result: unknown): void {
    const size = sizeOf(chunk);
    const unit = size === undefined ? 'item' : 'byte';
    this.#lastSize = size ?? 1;
    this.#held = result === false ? (unit === this.#unit ? this.queuedWrites : 0) + this.#lastSize : 0;
    this.#unit = unit;
    this.#drains = this.events.drains;
  }

  /** Some never emit 'drain', and resume their source instead. A resume lets at least one chunk go. */
  noteFlow(paused: boolean): void {
    this.paused = paused;
    if (!paused && this.#held > this.#lastSize) this.#held -= this.#lastSize;
  }

  override notePushedEnd(): void {
    this.#nullPushed = true;
  }

  override get isOldStyle(): boolean {
    return true;
  }

  /** After a failure there is no telling what it will still do. */
  override get transparent(): boolean {
    return !this.events.sawError && !this.aborted && !this.events.sawEnd;
  }

  override get hasReadSide(): boolean {
    const { dataEvents, sawEnd } = this.events;
    return dataEvents > 0 || sawEnd || fieldOf(this.stream, 'readable') === true;
  }

  override get writeEnded(): boolean {
    return this.endCalled || super.writeEnded;
  }

  /** Some are used again after their end, as for a redirect, and stay `writable`. */
  override get refusal(): Refusal {
    const { sawEnd, sawClose } = this.events;
    if (!(this.endCalled || sawEnd || sawClose) || fieldOf(this.stream, 'writable') !== false) return undefined;
    return this.endCalled || sawEnd ? 'ended' : 'destroyed';
  }

  override get finished(): boolean {
    return super.finished || (this.endCalled && !this.hasReadSide);
  }

  override get queuedWrites(): number {
    const { drains, sawEnd, sawClose } = this.events;
    return drains !== this.#drains || this.endCalled || sawEnd || sawClose ? 0 : this.#held;
  }

  override get writeMark(): number {
    return NOTIONAL_MARKS[this.#unit];
  }

  override get writeUnit(): 'byte' | 'item' {
    return this.#unit;
  }

  override get pushEnded(): boolean {
    return this.#nullPushed || this.events.sawEnd;
  }

  override get flowing(): boolean {
    return !this.paused;
  }

  override get owedEvent(): 'drain' | 'end' | undefined {
    if (!this.transparent || this.events.sawClose) return undefined;
    if (this.blocksWriter) return 'drain';
    return this.endCalled && this.hasReadSide ? 'end' : undefined;
  }
}
