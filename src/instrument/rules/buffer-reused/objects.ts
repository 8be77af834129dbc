import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';
import { compareWrittenBuffers } from '../shared/object-buffers.js';
import { blameCaller } from '../shared/report-call.js';

export function reusedInObjects(context: RuleContext): Handlers<'object'> {
  compareWrittenBuffers();
  return {
    'buffer:change'({ call, change, by }) {
      if (by === 'writer') return;
      const doubt = by === 'either' ? ' Neither the caller nor the writer may change it until then.' : '';
      blameCaller(context, call, `had not settled when its buffer changed: ${change}.${doubt}`);
    },
  };
}
