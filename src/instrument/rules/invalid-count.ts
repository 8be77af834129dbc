import { defineRule } from '../core/define-rule.js';
import type { ObjectEvents } from '../core/events/objects.js';
import { RuleContext } from '../core/rule-context.js';
import { blameImplementer, kindOf } from './shared/report-call.js';

function reportCount(context: RuleContext, { call, value, least, most }: ObjectEvents['result:range']): void {
  const given = typeof value === 'number' ? value : kindOf(value);
  const range = most === Infinity ? `of ${least} or more` : `from ${least} to ${most}`;
  blameImplementer(context, call, `gave ${given} as its count of bytes. It must be a whole number ${range}.`);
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
  create: (context) => ({
    object: () => ({ 'result:range': (event) => reportCount(context, event) }),
  }),
});
