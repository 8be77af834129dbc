import { counted } from '../../report/counted.js';
import { defineRule } from '../core/define-rule.js';
import type { Call } from '../core/resources/object-call.js';
import { RuleContext } from '../core/rule-context.js';
import { blameImplementer } from './shared/report-call.js';

/** Unlike `read`, a `readAt` that gives `[n, err]` must fill the buffer or say why not. */
function checkShortResult(context: RuleContext, call: Call): void {
  if (call.target.dialect !== 'go' || call.method.kind !== 'readAt') return;
  const left = counted(call.shortfall, 'byte');
  blameImplementer(context, call, `gave ${call.count} and no error. It left ${left} of the buffer unfilled.`);
}

export const shortReadAtRule = defineRule({
  id: 'short-read-at',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: '`readAt` filled only part of the buffer, and returned no error.',
  detail:
    '`readAt` is stricter than `read`: it fills the buffer or says why it could not. Callers take a result with no error for a full buffer.',
  advice: 'Keep reading until the buffer is full, or return `EOF` or another error with the short count.',
  create: (context) => ({
    object: () => ({ 'result:short': (call) => checkShortResult(context, call) }),
  }),
});
