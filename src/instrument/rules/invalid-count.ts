import { defineRule } from '../core/define-rule.js';
import type { Call } from '../core/resources/object-call.js';
import { blameImplementer, kindOf } from './shared/report-call.js';

/** Says whether `count` is one that the call can have given, and reports it if not. */
export function checkCount(call: Call, count: unknown, least = 0, most = call.size ?? Infinity): count is number {
  if (Number.isInteger(count) && (count as number) >= least && (count as number) <= most) return true;
  const given = typeof count === 'number' ? count : kindOf(count);
  const range = most === Infinity ? `of ${least} or more` : `from ${least} to ${most}`;
  blameImplementer(call, 'invalid-count', `gave ${given} as its count of bytes. It must be a whole number ${range}.`);
  return false;
}

export const invalidCountRule = defineRule({
  id: 'invalid-count',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: 'The number of bytes returned is missing or impossible.',
  detail:
    'A read or write reports how many bytes it moved: a whole number from 0 to the length of the buffer. Any other value makes callers skip bytes, repeat them or spin.',
  advice: 'Return the number of bytes moved, from 0 to the length of the buffer.',
  create: () => ({}),
});
