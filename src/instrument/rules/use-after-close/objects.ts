import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';
import { blameCallAfterClose } from '../shared/report-call.js';

export function lateCallsOnObjects(context: RuleContext): Handlers<'object'> {
  return {
    'result:closed'(event) {
      if (event.call.method.kind === 'close') return;
      blameCallAfterClose(context, event, 'was called after the object was closed');
    },
  };
}
