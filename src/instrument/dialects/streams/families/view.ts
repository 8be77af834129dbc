import type { EventEmitter } from 'node:events';

/** A stream of any library. Its fields differ between libraries and versions, so they are read with care. */
export type AnyStream = EventEmitter & Record<string, unknown>;

/** Why a write would be lost. */
export type Refusal = 'ended' | 'destroyed' | undefined;

/**
 * Reads a stream's state in one vocabulary, and never changes it. This base knows only public properties, which is all
 * there is for HTTP responses and old-style streams; each library's view knows more.
 */
export class StreamView {
  readonly stream: AnyStream;

  constructor(stream: AnyStream) {
    this.stream = stream;
  }

  /** Whether the state is known well enough to say that the stream was left open. */
  get transparent(): boolean {
    return typeof this.stream.writableEnded === 'boolean';
  }

  get hasWriteSide(): boolean {
    return typeof this.stream.write === 'function';
  }

  get hasReadSide(): boolean {
    return false;
  }

  get destroyed(): boolean {
    return this.stream.destroyed === true;
  }

  get errored(): boolean {
    return Boolean(this.stream.errored);
  }

  /** `end()` was called. */
  get writeEnded(): boolean {
    return this.stream.writableEnded === true;
  }

  get refusal(): Refusal {
    if (this.writeEnded) return 'ended';
    return this.destroyed ? 'destroyed' : undefined;
  }

  /** The library itself has got to 'finish'. */
  get finished(): boolean {
    return this.stream.writableFinished === true;
  }

  /** Bytes or items that were written and are not yet done. */
  get queuedWrites(): number {
    return 0;
  }

  get writeMark(): number {
    return Infinity;
  }

  get writesItems(): boolean {
    return false;
  }

  /** A writer that heeds backpressure is being held up. */
  get blocksWriter(): boolean {
    return this.queuedWrites > 0;
  }

  get corked(): boolean {
    return false;
  }

  /** `push(null)` was called. */
  get pushEnded(): boolean {
    return false;
  }

  /** The library itself has got to 'end'. */
  get readEnded(): boolean {
    return false;
  }

  /** Bytes or items that wait to be read. */
  get queuedReads(): number {
    return 0;
  }

  get readMark(): number {
    return Infinity;
  }

  get readsItems(): boolean {
    return false;
  }

  /** Pushed buffers are turned into something else at once, so the queue does not hold them. */
  get decodes(): boolean {
    return false;
  }

  /** `_read` was called and nothing has been pushed since. */
  get reading(): boolean {
    return false;
  }

  get flowing(): boolean {
    return false;
  }

  /** How many streams it is piped to. */
  get pipes(): number {
    return 0;
  }

  /** How many consumers get each chunk. */
  get consumers(): number {
    return this.stream.listenerCount('data');
  }

  /** Whether a pipe from this stream destroys one side when the other fails. */
  get pipeCleansUp(): boolean {
    return false;
  }

  /** Whether the library emits 'close' by itself once the stream is done. */
  get closesItself(): boolean {
    return false;
  }

  /** Whether the library, and not the implementer, emits 'end' and 'finish', and its state shows when. */
  get ownsEvents(): boolean {
    return false;
  }
}
