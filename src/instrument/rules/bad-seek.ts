import { SeekCurrent, SeekEnd, SeekStart } from '../../io/contracts.js';
import { defineRule } from '../core/define-rule.js';
import { type Call, directionAtCursor } from '../core/resources/object-call.js';
import { blameImplementer } from './shared/report-call.js';

/** Follows one object's position through its calls, to know what a seek must give. */
export class BadSeek {
  /** The position is at least this. */
  #least = 0;
  #exact = false;
  readonly #seesEveryMove: boolean;

  /** @param seesEveryMove False where the position can be assigned without our knowing. */
  constructor(seesEveryMove: boolean) {
    this.#seesEveryMove = seesEveryMove;
  }

  /** The position may be anywhere. */
  forget(): void {
    this.#least = 0;
    this.#exact = false;
  }

  /** In append mode a write moves the position further than its count. */
  wrote(count: number): void {
    this.#least += count;
    this.#exact &&= count === 0;
  }

  finish(call: Call): void {
    const { count, method } = call;
    const direction = directionAtCursor(method.kind);
    if (method.kind === 'close' || method.kind === 'readAt') return;
    if (call.overlapped) this.forget();
    if (method.kind === 'seek') this.#sought(call);
    else if (direction === 'write') this.wrote(count ?? 0);
    else if (direction === 'read') this.#least += count ?? 0;
    const movedUnseen = count === undefined || call.outcome === 'error' || method.kind === 'writeTo';
    if (call.overlapped || !method.standard || (direction !== undefined && movedUnseen)) this.forget();
  }

  #sought(call: Call): void {
    const { count: position } = call;
    const problem = position === undefined ? undefined : this.#problemOf(call, position);
    if (problem !== undefined) blameImplementer(call, 'bad-seek', `gave the position ${position}. ${problem}`);
    if (position === undefined || problem !== undefined) return this.forget();
    this.#least = position;
    this.#exact = true;
  }

  #problemOf({ args }: Call, position: number): string | undefined {
    const offset = Number(args[0]);
    const whence = args[1];
    const followed = whence === SeekCurrent && this.#seesEveryMove;
    const target = whence === SeekStart ? offset : followed && this.#exact ? this.#least + offset : undefined;
    if (target !== undefined && target < 0) return `The target, ${target}, is before the start, so it must fail.`;
    if (position < 0) return 'That is before the start, so it must fail.';
    if (!Number.isInteger(position)) return 'It must be a whole number.';
    if (target !== undefined)
      return position === target || !Number.isInteger(target) ? undefined : `It must be ${target}.`;
    const least = followed ? this.#least + offset : whence === SeekCurrent || whence === SeekEnd ? offset : 0;
    return position < least ? `It must be at least ${least}.` : undefined;
  }
}

export const badSeekRule = defineRule({
  id: 'bad-seek',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: 'A seek gave a wrong position, or succeeded before the start.',
  detail: '`seek` returns the new position, counted from the start. A target before the start is an error.',
  advice: 'Return the new position from the start, and fail when it would be negative.',
  create: () => ({}),
});
