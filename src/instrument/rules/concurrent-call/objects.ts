import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';
import { blameCaller } from '../shared/report-call.js';

export function overlapsOnObjects(context: RuleContext): Handlers<'object'> {
  return {
    'method:overlap'({ call, earlier }) {
      const why = call.method.kind === 'writeAt' ? 'Their ranges overlap' : 'They share one position';
      blameCaller(context, call, `was called while ${earlier.label} was pending. ${why}.`, {
        severity: 'warning',
        stacks: { 'Pending call at': earlier.stack },
      });
    },
  };
}
