import type { Handlers } from '../../core/dispatcher.js';
import type { Call } from '../../core/resources/object-call.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Closing } from '../../model/closing.js';
import { blameCaller } from '../shared/report-call.js';

export function checkUseAfterClose(call: Call, { closedAt }: Closing): void {
  if (!call.afterClose || call.method.kind === 'close') return;
  const threw = call.outcome === 'threw';
  const result = threw ? ', and threw' : call.failed ? ', and gave an error' : '';
  blameCaller(call, 'use-after-close', `was called after the object was closed${result}.`, {
    // An object may define what such a call does.
    severity: threw ? 'error' : 'warning',
    stacks: { 'Closed at': closedAt },
    call: call.method.name,
  });
}

export function lateCallsOnObjects(_context: RuleContext): Handlers<'object'> {
  return {};
}
