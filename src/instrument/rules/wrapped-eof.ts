import { defineRule } from '../core/define-rule.js';
import { meansEnd, wrapsEnd } from '../core/resources/go-errors.js';
import { type Call, directionOf } from '../core/resources/object-call.js';
import { RuleContext } from '../core/rule-context.js';
import { blameImplementer } from './shared/report-call.js';

/** For a call that gave an error, which its caller will take for a failure. */
function checkError(context: RuleContext, call: Call): void {
  const { kind } = call.method;
  if (kind === 'readFrom' && meansEnd(call.error))
    blameImplementer(context, call, 'gave EOF. Reaching the end of its input is success, so it must give null.');
  if (directionOf(kind) !== 'read' || kind === 'writeTo') return;
  const wraps = wrapsEnd(call.error);
  if (wraps === undefined) context.skipped('an error had too many causes to look through.');
  if (wraps) blameImplementer(context, call, 'gave an error that wraps EOF. Callers know the end only by EOF itself.');
}

export const wrappedEofRule = defineRule({
  id: 'wrapped-eof',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: '`EOF` was wrapped in another error, or `readFrom` returned it.',
  detail:
    'Callers test `err === EOF`, so a wrapped `EOF` looks like a failure. `readFrom` is meant to read all of its input, so for it the end is a success.',
  advice: 'Return `EOF` itself from a read, and `null` from a `readFrom` that reached the end.',
  create: (context) => ({
    object: () => ({ 'result:error': (call) => checkError(context, call) }),
  }),
});
