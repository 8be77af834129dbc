import type { Refusal } from '../../../model/stream-view.js';
import { fieldOf, getterOf } from '../../../reflect/fields.js';
import type { Method } from '../../../reflect/method.js';
import type { AnyStream } from '../emitter.js';
import type { Profile } from './profile.js';
import { NOTIONAL_MARKS, PublicView } from './view.js';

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
