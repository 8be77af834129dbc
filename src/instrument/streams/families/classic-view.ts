import { type Refusal, StreamView } from './view.js';

interface SideState {
  length: number;
  highWaterMark: number;
  objectMode: boolean;
  destroyed?: boolean;
  errored?: unknown;
  errorEmitted?: boolean;
  closed?: boolean;
  emitClose?: boolean;
  autoDestroy?: boolean;
}

interface WriteState extends SideState {
  ending: boolean;
  finished: boolean;
  corked?: number;
  writable?: boolean;
}

interface ReadState extends SideState {
  ended: boolean;
  endEmitted: boolean;
  reading: boolean;
  flowing: boolean | null;
  decoder: unknown;
  pipes: unknown;
  readable?: boolean;
}

/** `node:stream` and every version of `readable-stream`. */
export class ClassicView extends StreamView {
  get #write(): WriteState | undefined {
    return this.stream._writableState as WriteState | undefined;
  }

  get #read(): ReadState | undefined {
    return this.stream._readableState as ReadState | undefined;
  }

  override get transparent(): boolean {
    return true;
  }

  override get hasWriteSide(): boolean {
    return this.#write != null && this.#write.writable !== false;
  }

  override get hasReadSide(): boolean {
    return this.#read != null && this.#read.readable !== false;
  }

  override get destroyed(): boolean {
    return this.#write?.destroyed === true || this.#read?.destroyed === true;
  }

  override get errored(): boolean {
    return Boolean(this.#write?.errored ?? this.#read?.errored) || this.#write?.errorEmitted === true;
  }

  override get writeEnded(): boolean {
    return this.#write?.ending === true;
  }

  override get refusal(): Refusal {
    const state = this.#write;
    if (state == null) return undefined;
    if (state.ending) return 'ended';
    // Before version 4, readable-stream goes on writing after destroy().
    return state.destroyed === true && state.closed !== undefined ? 'destroyed' : undefined;
  }

  override get finished(): boolean {
    return this.#write?.finished === true;
  }

  override get queuedWrites(): number {
    return this.#write?.length ?? 0;
  }

  override get writeMark(): number {
    return this.#write?.highWaterMark ?? Infinity;
  }

  override get writesItems(): boolean {
    return this.#write?.objectMode === true;
  }

  override get corked(): boolean {
    return (this.#write?.corked ?? 0) > 0;
  }

  override get pushEnded(): boolean {
    return this.#read?.ended === true;
  }

  override get readEnded(): boolean {
    return this.#read?.endEmitted === true;
  }

  override get queuedReads(): number {
    return this.#read?.length ?? 0;
  }

  override get readMark(): number {
    return this.#read?.highWaterMark ?? Infinity;
  }

  override get readsItems(): boolean {
    return this.#read?.objectMode === true;
  }

  override get decodes(): boolean {
    return this.#read?.decoder != null && !this.#read.objectMode;
  }

  override get reading(): boolean {
    return this.#read?.reading === true;
  }

  override get flowing(): boolean {
    return this.#read?.flowing === true;
  }

  override get pipes(): number {
    const pipes = this.#read?.pipes;
    return Array.isArray(pipes) ? pipes.length : Number(pipes != null);
  }

  override get closesItself(): boolean {
    const state = this.#write ?? this.#read;
    return state?.emitClose === true && state.autoDestroy === true;
  }

  override get ownsEvents(): boolean {
    return true;
  }
}
