import { blame } from '../../../report/blame/blame.js';
import { Stack } from '../../../report/blame/stack.js';
import type { RuleId } from '../../../report/rules.js';
import type { Violation } from '../../output/violation.js';
import type { Call, ContractMethod } from './call.js';

const REPEATS_WITH_A_STACK = 100;

const repeats = new WeakMap<ContractMethod, Partial<Record<RuleId, number>>>();

/** Whether a stack, which is most of the cost of a repeat, could neither decide the blame nor reach a new finding. */
function isOldNews(method: ContractMethod, rule: RuleId): boolean {
  let byRule = repeats.get(method);
  if (byRule === undefined) repeats.set(method, (byRule = {}));
  return (byRule[rule] = (byRule[rule] ?? 0) + 1) > REPEATS_WITH_A_STACK && blame([method.fn]) !== undefined;
}

/** Reports a fault in what the method did. `what` goes on from the call's label. */
export function blameImplementer(call: Call, rule: RuleId, what: string): void {
  const stack = call.stack ?? (isOldNews(call.method, rule) ? undefined : Stack.now());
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
