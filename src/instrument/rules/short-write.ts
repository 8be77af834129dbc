import { counted } from '../../report/counted.js';
import { defineRule } from '../core/define-rule.js';
import { type Call, directionOf } from '../core/resources/object-call.js';
import { RuleContext } from '../core/rule-context.js';
import { blameImplementer } from './shared/report-call.js';

/** Only for a result of the form `[n, err]`. A writer that gives a bare count may be short without a reason. */
function checkShortResult(context: RuleContext, call: Call): void {
  if (call.target.dialect !== 'go' || directionOf(call.method.kind) !== 'write') return;
  const left = counted(call.shortfall, 'byte');
  blameImplementer(context, call, `gave ${call.count} and no error. It left ${left} unwritten and did not say why.`);
}

export const shortWriteRule = defineRule({
  id: 'short-write',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: 'A writer took only part of the bytes, and returned no error.',
  detail:
    'A `write` that returns `[n, err]` must take every byte or say why it could not. Its callers rely on that and do not try again, so the rest is lost.',
  advice: 'Write the rest before returning, or return an error with the short count.',
  create: (context) => ({
    object: () => ({ 'result:short': (call) => checkShortResult(context, call) }),
  }),
});
