import { Stack } from '../../report/blame/stack.js';
import type { RuleId } from '../../report/rules.js';
import type { Violation } from '../core/violation.js';
import type { Call } from './call.js';

/** Reports a fault in what the method did. `what` goes on from the call's label. */
export function blameImplementer(call: Call, rule: RuleId, what: string): void {
  const stack = call.stack ?? Stack.now();
  call.report({
    rule,
    message: `${call.label} ${what}`,
    party: 'implementer',
    blame: [call.method.fn, stack],
    stacks: { 'Called at': stack },
  });
}

/** Reports a fault in making the call. `what` goes on from the call's label. */
export function blameCaller(
  call: Call,
  rule: RuleId,
  what: string,
  { severity, stacks }: Pick<Violation, 'severity' | 'stacks'>,
): void {
  const stack = call.stack ?? Stack.now();
  call.report({
    rule,
    severity,
    message: `${call.label} ${what}`,
    party: 'caller',
    blame: [stack],
    stacks: { 'Called at': stack, ...stacks },
  });
}
