import type { Refusal } from '../../../core/resources/stream-view.js';
import { PublicView } from './view.js';
import { type Amount, bytesIn } from '../../../core/amount.js';
import { lengthOf } from '../../../core/chunk.js';

interface SideState {
  length: number;
  highWaterMark: number;
  objectMode: boolean;
  destroyed?: boolean;
  errored?: unknown;
  errorEmitted?: boolean;
  closed?: boolean;
  closeEmitted?: boolean;
  emitClose?: boolean;
  autoDestroy?: boolean;
}

interface QueuedWrite {
  chunk: unknown;
  encoding: unknown;
  next?: QueuedWrite | null;
}

interface QueuedRead {
  data: unknown;
  next: QueuedRead | null;
}

interface WriteState extends SideState {
  decodeStrings?: boolean;
  defaultEncoding?: unknown;
  /** A list from version 4, and linked before that. */
  buffered?: QueuedWrite[];
  bufferedIndex?: number;
  bufferedRequest?: QueuedWrite | null;
  ending: boolean;
  finished: boolean;
  writelen?: number;
  corked?: number;
  writable?: boolean;
}

interface ReadState extends SideState {
  ended: boolean;
  endEmitted: boolean;
  reading: boolean;
  flowing: boolean | null;
  decoder: unknown;
  encoding: unknown;
  /** A list from Node 21, and linked before that. */
  buffer: unknown[] | { head: QueuedRead | null };
  bufferIndex?: number;
  pipes: unknown;
  readable?: boolean;
}

function* writesIn({ buffered = [], bufferedIndex = 0, bufferedRequest }: WriteState): Iterable<[unknown, unknown]> {
  for (let at = bufferedIndex, write; (write = buffered[at]); at++) yield [write.chunk, write.encoding];
  for (let write = bufferedRequest; write; write = write.next) yield [write.chunk, write.encoding];
}

function* readsIn({ buffer, bufferIndex = 0, encoding }: ReadState): Iterable<[unknown, unknown]> {
  if (Array.isArray(buffer)) for (let at = bufferIndex; at < buffer.length; at++) yield [buffer[at], encoding];
  else for (let read = buffer.head; read; read = read.next) yield [read.data, encoding];
}

/** `node:stream` and every version of `readable-stream`. */
export class ClassicView extends PublicView {
  /** The last chunk that was written to an empty queue. The library keeps only its length. */
  #firstLength: number | undefined = undefined;
  #firstSize: number | undefined = undefined;

  override noteWritten(chunk: unknown, size: number | undefined): void {
    if (this.queuedWrites > 0) return;
    this.#firstLength = lengthOf(chunk);
    this.#firstSize = size;
  }

  override encodingOf(given: unknown): unknown {
    return typeof given === 'string' ? given : this.writeState?.defaultEncoding;
  }

  // Not `#private`: V8 calls those accessors through its runtime, at many times the cost.
  private get writeState(): WriteState | undefined {
    return this.stream._writableState as WriteState | undefined;
  }

  private get readState(): ReadState | undefined {
    return this.stream._readableState as ReadState | undefined;
  }

  override get transparent(): boolean {
    return true;
  }

  override get hasWriteSide(): boolean {
    const state = this.writeState;
    return state != null && state.writable !== false;
  }

  override get hasReadSide(): boolean {
    const state = this.readState;
    return state != null && state.readable !== false;
  }

  override get destroyed(): boolean {
    return this.writeState?.destroyed === true || this.readState?.destroyed === true;
  }

  override get errored(): boolean {
    return Boolean(this.writeState?.errored ?? this.readState?.errored) || this.writeState?.errorEmitted === true;
  }

  override get writeEnded(): boolean {
    return this.writeState?.ending === true;
  }

  override get refusal(): Refusal {
    const state = this.writeState;
    if (state == null) return undefined;
    if (state.ending) return 'ended';
    // Before version 4, readable-stream goes on writing after destroy().
    return state.destroyed === true && state.closed !== undefined ? 'destroyed' : undefined;
  }

  override get finished(): boolean {
    return this.writeState?.finished === true;
  }

  override get queuedWrites(): number {
    return this.writeState?.length ?? 0;
  }

  override get writeInProgress(): number {
    return this.writeState?.writelen ?? 0;
  }

  override get writeMark(): number {
    return this.writeState?.highWaterMark ?? Infinity;
  }

  override get writeUnit(): 'byte' | 'item' {
    return this.writeState?.objectMode === true ? 'item' : 'byte';
  }

  override get unwritten(): Amount {
    const { count, unit } = this.backlog;
    const given = this.writeInProgress;
    const isFirst = given === this.#firstLength && unit === 'byte' && this.writeState?.decodeStrings === false;
    return { count: count + (isFirst ? (this.#firstSize ?? given) : given), unit };
  }

  override get backlog(): Amount {
    const [state, unit] = [this.writeState, this.writeUnit];
    const length = this.queuedWrites - this.writeInProgress;
    const holdsText = length > 0 && unit === 'byte' && state?.decodeStrings === false;
    return { count: (holdsText && bytesIn(writesIn(state), length)) || length, unit };
  }

  override get corked(): boolean {
    return (this.writeState?.corked ?? 0) > 0;
  }

  override get pushEnded(): boolean {
    return this.readState?.ended === true;
  }

  override get readEnded(): boolean {
    return this.readState?.endEmitted === true;
  }

  override get queuedReads(): number {
    return this.readState?.length ?? 0;
  }

  override get readMark(): number {
    return this.readState?.highWaterMark ?? Infinity;
  }

  override get readUnit(): 'byte' | 'item' {
    return this.readState?.objectMode === true ? 'item' : 'byte';
  }

  override get unread(): Amount {
    const length = this.queuedReads;
    const holdsText = length > 0 && this.decodes;
    return {
      count: (holdsText && bytesIn(readsIn(this.readState as ReadState), length)) || length,
      unit: this.readUnit,
    };
  }

  override get decodes(): boolean {
    return this.readState?.decoder != null && !this.readState.objectMode;
  }

  override get reading(): boolean {
    return this.readState?.reading === true;
  }

  override get flowing(): boolean {
    return this.readState?.flowing === true;
  }

  override get pipes(): number {
    const pipes = this.readState?.pipes;
    return Array.isArray(pipes) ? pipes.length : Number(pipes != null);
  }

  override get closesItself(): boolean {
    const state = this.writeState ?? this.readState;
    return state?.emitClose === true && state.autoDestroy === true;
  }

  override get emitsClose(): boolean {
    return (this.writeState ?? this.readState)?.emitClose === true;
  }

  override get owesClose(): boolean {
    const state = this.writeState ?? this.readState;
    return state?.emitClose === true && state.closeEmitted === false;
  }

  override get ownsEvents(): boolean {
    return true;
  }
}
