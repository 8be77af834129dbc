import { defineRule } from '../core/define-rule.js';
import type { Handlers } from '../core/dispatcher.js';
import { type Call, directionAtCursor } from '../core/resources/object-call.js';
import { RuleContext } from '../core/rule-context.js';
import { EVERY_WRITE } from './shared/object-writes.js';
import { blameImplementer } from './shared/report-call.js';

const MAX_EMPTY_CALLS = 100;

/** Counts the reads, and the writes, of each object that have moved nothing in a row. */
function countEmptyCalls(context: RuleContext): Handlers<'object'> {
  const runs = context.state(() => ({ read: 0, write: 0 }));

  function count(call: Call): void {
    const direction = directionAtCursor(call.method.kind);
    if (direction === undefined || call.length === 0 || !call.fits) return;
    const empty = runs.of(call.target);
    const isEmpty = call.count === 0 && call.shortfall > 0;
    if (isEmpty && ++empty[direction] < MAX_EMPTY_CALLS) return;
    empty[direction] = 0;
    const what = `moved no bytes and gave neither an error nor the end, ${MAX_EMPTY_CALLS} times in a row.`;
    if (isEmpty) blameImplementer(context, call, what);
  }

  return {
    'result:short'(call) {
      if (call.count === 0) EVERY_WRITE.turnOn(call.target);
    },
    'read:settle': count,
    'write:settle': EVERY_WRITE.gate(count),
  };
}

export const noProgressRule = defineRule({
  id: 'no-progress',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: '100 calls in a row moved no bytes and gave no reason.',
  detail: 'One empty result is legal. An endless run of them makes every copy loop spin for ever.',
  advice: 'Wait until there is something to move, or report the end or an error.',
  create: (context) => ({
    object: () => countEmptyCalls(context),
  }),
});
