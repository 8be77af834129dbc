import { blame } from '../../../report/blame/blame.js';
import { Stack } from '../../../report/blame/stack.js';
import type { RuleId } from '../../../report/rules.js';
import type { Call, ContractMethod } from '../../core/resources/object-call.js';
import { report } from '../../output/violation.js';
import type { Violation } from '../../core/violation.js';

// How the rules report a call on a checked object. Each `what` goes on from the call's label.

const REPEATS_WITH_A_STACK = 100;

const repeats = new WeakMap<ContractMethod, Partial<Record<RuleId, number>>>();

/** A stack is most of the cost of a repeat. It is left out where it could neither decide the blame nor be shown. */
function needsStack(method: ContractMethod, rule: RuleId): boolean {
  let byRule = repeats.get(method);
  if (byRule === undefined) repeats.set(method, (byRule = {}));
  return (byRule[rule] = (byRule[rule] ?? 0) + 1) <= REPEATS_WITH_A_STACK || blame([method.fn]) === undefined;
}

function reportCall(call: Call, what: string, violation: Omit<Violation, 'message'>): void {
  const error = report(call.subject, { ...violation, message: `${call.label} ${what}`, late: call.captured });
  call.error ??= error;
}

/** Reports a fault in what the method did. */
export function blameImplementer(call: Call, rule: RuleId, what: string): void {
  const stack = call.stack ?? (needsStack(call.method, rule) ? Stack.now() : undefined);
  const stacks = { 'Called at': stack };
  reportCall(call, what, {
    rule,
    party: 'implementer',
    blame: [call.method.fn, stack],
    stacks,
    call: call.method.name,
  });
}

/** Reports a fault in making the call. */
export function blameCaller(
  call: Call,
  rule: RuleId,
  what: string,
  { stacks, ...rest }: Pick<Violation, 'severity' | 'stacks' | 'call'> = {},
): void {
  const stack = call.stack ?? Stack.now();
  reportCall(call, what, {
    rule,
    ...rest,
    party: 'caller',
    blame: [stack],
    stacks: { 'Called at': stack, ...stacks },
  });
}

/** Names a value without showing it: it may be the user's data. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return `an array of ${value.length}`;
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
