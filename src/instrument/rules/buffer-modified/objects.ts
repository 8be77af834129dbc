import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';
import { compareWrittenBuffers } from '../shared/object-buffers.js';
import { blameImplementer } from '../shared/report-call.js';

export function modifiedByObjects(context: RuleContext): Handlers<'object'> {
  compareWrittenBuffers();
  return {
    'buffer:change'({ call, change, by }) {
      if (by === 'writer') blameImplementer(context, call, `changed the buffer that it was given: ${change}.`);
    },
  };
}
