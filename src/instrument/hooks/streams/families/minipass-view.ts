import type { Refusal } from '../../../core/resources/stream-view.js';
import { fieldNamed, fieldOf, getterOf } from '../../../core/reflect/fields.js';
import type { Method } from '../../../core/reflect/method.js';
import type { AnyStream } from '../../emitters/emitter.js';
import type { Profile } from './profile.js';
import { NOTIONAL_MARKS, PublicView } from './view.js';
import { type Amount, bytesIn } from '../../../core/amount.js';

function* encoded(chunks: unknown, encoding: unknown): Iterable<[unknown, unknown]> {
  if (Array.isArray(chunks)) for (const chunk of chunks) yield [chunk, encoding];
}

/** `minipass`, where a write goes straight to the read side. */
export class MinipassView extends PublicView {
  #endCalled = false;
  #pipeCount = 0;
  readonly #bufferLength: Method;
  readonly #destroyed: Method;
  readonly #flowing: Method;

  constructor(stream: AnyStream, { writeBase }: Profile) {
    super(stream);
    this.#bufferLength = getterOf(writeBase, 'bufferLength');
    this.#destroyed = getterOf(writeBase, 'destroyed');
    this.#flowing = getterOf(writeBase, 'flowing');
  }

  override noteEnd(): void {
    this.#endCalled = true;
  }

  override notePipes(change: number): void {
    this.#pipeCount = Math.max(0, this.#pipeCount + change);
  }

  override get destroyed(): boolean {
    return Reflect.apply(this.#destroyed, this.stream, []) === true;
  }

  override get transparent(): boolean {
    return true;
  }

  override get hasReadSide(): boolean {
    return true;
  }

  override get transforms(): boolean {
    return true;
  }

  override get writeEnded(): boolean {
    return this.#endCalled || this.readEnded;
  }

  override get refusal(): Refusal {
    if (this.#endCalled) return 'ended';
    return this.destroyed ? 'destroyed' : undefined;
  }

  override get finished(): boolean {
    return this.readEnded;
  }

  override get blocksWriter(): boolean {
    return this.queuedReads > 0 && !this.flowing;
  }

  override get pushEnded(): boolean {
    return this.#endCalled;
  }

  override get readEnded(): boolean {
    return fieldOf(this.stream, 'emittedEnd') === true;
  }

  override get queuedReads(): number {
    return Number(Reflect.apply(this.#bufferLength, this.stream, []) ?? 0);
  }

  override get readMark(): number {
    return NOTIONAL_MARKS[this.readUnit];
  }

  override get readUnit(): 'byte' | 'item' {
    return fieldOf(this.stream, 'objectMode') === true ? 'item' : 'byte';
  }

  override get unread(): Amount {
    const { stream, queuedReads: length, readUnit: unit } = this;
    if (length === 0 || unit === 'item' || !this.decodes) return { count: length, unit };
    const chunks = fieldNamed(stream, 'buffer') ?? fieldOf(stream, 'buffer');
    return { count: bytesIn(encoded(chunks, fieldOf(stream, 'encoding')), length) || length, unit };
  }

  override get queuedBy(): 'write' {
    return 'write';
  }

  override get decodes(): boolean {
    return Boolean(fieldOf(this.stream, 'encoding'));
  }

  override get flowing(): boolean {
    return Reflect.apply(this.#flowing, this.stream, []) === true;
  }

  override get pipes(): number {
    return this.#pipeCount;
  }

  override get consumers(): number {
    return super.consumers + this.#pipeCount;
  }
}
