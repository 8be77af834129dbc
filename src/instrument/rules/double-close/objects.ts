import type { Handlers } from '../../core/dispatcher.js';
import type { Call } from '../../core/resources/object-call.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Closing } from '../../model/closing.js';
import { blameCaller } from '../shared/report-call.js';

export function checkDoubleClose(call: Call, { closedAt }: Closing): void {
  if (!call.afterClose || call.method.kind !== 'close') return;
  const threw = call.outcome === 'threw';
  const result = threw ? ', and threw' : call.failed ? ', and gave an error' : '';
  blameCaller(call, 'double-close', `was called on an object that was already closed${result}.`, {
    // An object may define what a second close does.
    severity: threw ? 'error' : 'warning',
    stacks: { 'Closed at': closedAt },
    call: call.method.name,
  });
}

export function secondClosesOnObjects(_context: RuleContext): Handlers<'object'> {
  return {};
}
