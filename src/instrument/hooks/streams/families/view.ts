import type { Amount } from '../../../core/amount.js';
import { fieldOf } from '../../../core/reflect/fields.js';
import type { Refusal, StreamView } from '../../../core/resources/stream-view.js';
import type { AnyStream } from '../../emitters/emitter.js';

/** Minipass and old-style streams have no mark. This stands in when a queue is judged. */
export const NOTIONAL_MARKS = { byte: 16 * 1024, item: 16 };

/**
 * Reads a stream's state in one vocabulary, and never changes it. This base knows only public properties, which is all
 * there is for HTTP/2 responses; each library's view knows more.
 */
export class PublicView implements StreamView {
  readonly stream: AnyStream;
  hasLonePipe = false;

  constructor(stream: AnyStream) {
    this.stream = stream;
  }

  /** The encoding of a string that is written with `given` after it. */
  encodingOf(given: unknown): unknown {
    return given;
  }

  // What some libraries keep to themselves, the hooks tell their views.
  noteEnd(): void {}
  notePushedEnd(): void {}
  noteCork(_corking: boolean): void {}
  notePipes(_change: number): void {}
  noteWritten(_chunk: unknown, _size: number | undefined): void {}

  /** Whether the state is known well enough to say that the stream was left open. */
  get transparent(): boolean {
    return typeof fieldOf(this.stream, 'writableEnded') === 'boolean';
  }

  get hasWriteSide(): boolean {
    return typeof fieldOf(this.stream, 'write') === 'function';
  }

  get hasReadSide(): boolean {
    return false;
  }

  get transforms(): boolean {
    return '_transform' in this.stream;
  }

  get destroyed(): boolean {
    return fieldOf(this.stream, 'destroyed') === true;
  }

  get errored(): boolean {
    return Boolean(fieldOf(this.stream, 'errored'));
  }

  get writeEnded(): boolean {
    return fieldOf(this.stream, 'writableEnded') === true;
  }

  get refusal(): Refusal {
    if (this.writeEnded) return 'ended';
    return this.destroyed ? 'destroyed' : undefined;
  }

  get finished(): boolean {
    return fieldOf(this.stream, 'writableFinished') === true;
  }

  get queuedWrites(): number {
    return 0;
  }

  get keepsWrites(): boolean {
    return this.queuedWrites > 0;
  }

  get writeInProgress(): number {
    return 0;
  }

  get writeMark(): number {
    return Infinity;
  }

  get writeUnit(): 'byte' | 'item' {
    return 'byte';
  }

  get unwritten(): Amount {
    return { count: this.queuedWrites, unit: this.writeUnit };
  }

  get backlog(): Amount {
    const { count, unit } = this.unwritten;
    return { count: count - this.writeInProgress, unit };
  }

  get blocksWriter(): boolean {
    return this.queuedWrites > 0;
  }

  get corked(): boolean {
    return false;
  }

  get pushEnded(): boolean {
    return false;
  }

  get readEnded(): boolean {
    return false;
  }

  get queuedReads(): number {
    return 0;
  }

  get readMark(): number {
    return Infinity;
  }

  get readUnit(): 'byte' | 'item' {
    return 'byte';
  }

  get unread(): Amount {
    return { count: this.queuedReads, unit: this.readUnit };
  }

  get queuedBy(): 'push' | 'write' {
    return 'push';
  }

  get storesError(): boolean {
    return Boolean(fieldOf(this.stream, 'errored'));
  }

  get decodes(): boolean {
    return false;
  }

  get reading(): boolean {
    return false;
  }

  get flowing(): boolean {
    return false;
  }

  get pipes(): number {
    return 0;
  }

  get consumers(): number {
    const listeners = (this.stream._events as { data?: unknown } | null | undefined)?.data;
    return typeof listeners === 'function' ? 1 : Array.isArray(listeners) ? listeners.length : 0;
  }

  /** Whether a pipe from this stream destroys one side when the other fails. */
  get pipeCleansUp(): boolean {
    return false;
  }

  get closesItself(): boolean {
    return false;
  }

  get emitsClose(): boolean {
    return this.closesItself;
  }

  get owesClose(): boolean {
    return false;
  }

  get isOldStyle(): boolean {
    return false;
  }

  get owedEvent(): 'drain' | 'end' | undefined {
    return undefined;
  }

  get ownsEvents(): boolean {
    return false;
  }
}
