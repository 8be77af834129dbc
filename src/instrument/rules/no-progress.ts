import { defineRule } from '../core/define-rule.js';
import { type Call, directionAtCursor } from '../core/resources/object-call.js';
import { blameImplementer } from './shared/report-call.js';

const MAX_EMPTY_CALLS = 100;

/** Counts the reads, and the writes, of one object that have moved nothing in a row. */
export class NoProgress {
  readonly #empty = { read: 0, write: 0 };

  wrote(): void {
    this.#empty.write = 0;
  }

  finish(call: Call): void {
    const direction = directionAtCursor(call.method.kind);
    if (direction === undefined || call.size === 0) return;
    const isEmpty = call.count === 0 && call.shortfall > 0;
    if (isEmpty && ++this.#empty[direction] < MAX_EMPTY_CALLS) return;
    this.#empty[direction] = 0;
    const what = `moved no bytes and gave neither an error nor the end, ${MAX_EMPTY_CALLS} times in a row.`;
    if (isEmpty) blameImplementer(call, 'no-progress', what);
  }
}

export const noProgressRule = defineRule({
  id: 'no-progress',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: '100 calls in a row moved no bytes and gave no reason.',
  detail: 'One empty result is legal. An endless run of them makes every copy loop spin for ever.',
  advice: 'Wait until there is something to move, or report the end or an error.',
  create: () => ({}),
});
