import type { Refusal } from '../../../model/stream-view.js';
import { PublicView } from './view.js';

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

interface WriteState extends SideState {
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
  pipes: unknown;
  readable?: boolean;
}

/** `node:stream` and every version of `readable-stream`. */
export class ClassicView extends PublicView {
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

  override get owesClose(): boolean {
    const state = this.writeState ?? this.readState;
    return state?.emitClose === true && state.closeEmitted === false;
  }

  override get ownsEvents(): boolean {
    return true;
  }
}
