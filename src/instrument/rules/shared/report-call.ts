import { Stack } from '../../../report/blame/stack.js';
import type { ObjectEvents } from '../../core/events/objects.js';
import { Call } from '../../core/resources/object-call.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Violation } from '../../core/violation.js';

// How the rules report a call on a checked object. Each `what` goes on from the call's label.

/** Reports a fault in what the method did. */
export function blameImplementer(context: RuleContext, call: Call, what: string): void {
  const stack = call.stack ?? Stack.now();
  context.report(call.target, {
    party: 'implementer',
    message: `${call.label} ${what}`,
    blame: [call.method.fn, stack],
    stacks: { 'Called at': stack },
    call: call.method.name,
    late: call.captured,
  });
}

/** Reports a fault in making the call. */
export function blameCaller(
  context: RuleContext,
  call: Call,
  what: string,
  { stacks, ...rest }: Pick<Violation, 'severity' | 'stacks' | 'call'> = {},
): void {
  const stack = call.stack ?? Stack.now();
  context.report(call.target, {
    ...rest,
    party: 'caller',
    message: `${call.label} ${what}`,
    blame: [stack],
    stacks: { 'Called at': stack, ...stacks },
    late: call.captured,
  });
}

/** Reports a call on a closed object. The object may define what such a call does, so only one that threw is an error. */
export function blameCallAfterClose(
  context: RuleContext,
  { call, closedAt }: ObjectEvents['result:closed'],
  what: string,
): void {
  const threw = call.outcome === 'threw';
  blameCaller(context, call, `${what}${threw ? ', and threw' : call.failed ? ', and gave an error' : ''}.`, {
    severity: threw ? 'error' : 'warning',
    stacks: { 'Closed at': closedAt },
    call: call.method.name,
  });
}

/** Names a value without showing it: it may be the user's data. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return `an array of ${value.length}`;
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
