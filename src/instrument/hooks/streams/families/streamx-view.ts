import type { Method } from '../../../core/reflect/method.js';
import type { AnyStream } from '../../emitters/emitter.js';
import { fieldOf, getterOf } from '../../../core/reflect/fields.js';
import type { Profile } from './profile.js';
import { PublicView } from './view.js';
import { type Amount, bytesIn } from '../../../core/amount.js';

/** One ring of a `fast-fifo`. */
interface Ring {
  buffer: unknown[];
  btm: number;
  next: Ring | null;
}

interface SideState {
  /** Its `length` is missing in older versions. */
  queue: { tail?: Ring; length?: number };
  buffered: number;
  highWaterMark: number;
  /** Missing in older versions. */
  ending?: boolean;
  ended: boolean;
  error: { code?: unknown } | null;
  map: unknown;
  pipeTo?: unknown;
}

function* chunksIn({ queue }: SideState): Iterable<[unknown]> {
  for (let ring: Ring | null | undefined = queue.tail; ring; ring = ring.next) {
    const { buffer, btm: first } = ring;
    for (let step = 0; step < buffer.length; step++) {
      const chunk = buffer[(first + step) % buffer.length];
      if (chunk === undefined) break;
      yield [chunk];
    }
  }
}

function amountIn(state: SideState | undefined): Amount {
  if (state === undefined || state.buffered === 0) return { count: 0, unit: 'byte' };
  const items = state.queue.length ?? [...chunksIn(state)].length;
  const bytes = bytesIn(chunksIn(state), items, () => 1);
  if (!bytes) return { count: items, unit: 'item' };
  return { count: bytes, unit: 'byte' };
}

/** `streamx`. It counts a string or an object as 1024 bytes. */
export class StreamxView extends PublicView {
  #endCalled = false;
  #nullPushed = false;
  #corkCalled = false;
  readonly #destroying: Method;
  readonly #isPaused: unknown;

  constructor(stream: AnyStream, { emitBase, readBase }: Profile) {
    super(stream);
    this.#destroying = getterOf(emitBase, 'destroying');
    this.#isPaused = fieldOf(fieldOf(readBase, 'constructor'), 'isPaused');
  }

  override noteEnd(): void {
    this.#endCalled = true;
  }

  override notePushedEnd(): void {
    this.#nullPushed = true;
  }

  override noteCork(corking: boolean): void {
    this.#corkCalled = corking;
  }

  private get writeState(): SideState | undefined {
    return (this.stream._writableState ?? undefined) as SideState | undefined;
  }

  private get readState(): SideState | undefined {
    return (this.stream._readableState ?? undefined) as SideState | undefined;
  }

  override get transparent(): boolean {
    return true;
  }

  override get hasWriteSide(): boolean {
    return this.writeState !== undefined;
  }

  override get hasReadSide(): boolean {
    return this.readState !== undefined;
  }

  override get destroyed(): boolean {
    return Reflect.apply(this.#destroying, this.stream, []) === true;
  }

  override get errored(): boolean {
    const error = (this.writeState ?? this.readState)?.error;
    const message = fieldOf(error, 'message');
    // A plain destroy() stores a stand-in error, which is never emitted.
    return error != null && !(typeof message === 'string' && /stream was destroyed/i.test(message));
  }

  override get writeEnded(): boolean {
    return this.#endCalled || this.finished;
  }

  override get finished(): boolean {
    return this.writeState?.ended === true;
  }

  override get queuedWrites(): number {
    return this.writeState?.buffered ?? 0;
  }

  override get writeMark(): number {
    return this.writeState?.highWaterMark ?? Infinity;
  }

  override get unwritten(): Amount {
    return amountIn(this.writeState);
  }

  override get blocksWriter(): boolean {
    const transform = this.stream._transformState as { data: unknown } | undefined;
    return this.queuedWrites > 0 || transform?.data != null;
  }

  override get corked(): boolean {
    return this.#corkCalled;
  }

  override get pushEnded(): boolean {
    return this.#nullPushed || this.readEnded;
  }

  override get readEnded(): boolean {
    return this.readState?.ended === true;
  }

  override get queuedReads(): number {
    return this.readState?.buffered ?? 0;
  }

  override get readMark(): number {
    return this.readState?.highWaterMark ?? Infinity;
  }

  override get unread(): Amount {
    return amountIn(this.readState);
  }

  override get decodes(): boolean {
    return this.readState?.map != null;
  }

  override get flowing(): boolean {
    return typeof this.#isPaused === 'function' && Reflect.apply(this.#isPaused, undefined, [this.stream]) === false;
  }

  override get pipes(): number {
    return Number(this.readState?.pipeTo != null);
  }

  override get consumers(): number {
    return super.consumers + this.pipes;
  }

  override get pipeCleansUp(): boolean {
    return true;
  }

  override get closesItself(): boolean {
    return true;
  }

  override get ownsEvents(): boolean {
    return true;
  }
}
