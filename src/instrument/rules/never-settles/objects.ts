import { FunctionRef } from '../../../report/blame/function-ref.js';
import { callText } from '../../model/describe-chain.js';
import type { Endpoint } from '../../model/endpoint.js';
import type { PendingCall } from '../../core/resources/status.js';
import type { EndpointViolation } from '../shared/report-stall.js';
import type { Proof } from '../../model/stalls.js';

export function judgeObjectCall(endpoint: Endpoint, pending: PendingCall, proof: Proof): EndpointViolation {
  const { method, at } = pending;
  const awaited = endpoint.status.waiter === 'awaited';
  const why = proof === 'drained' ? 'the event loop drained' : 'no code that could settle it is left';
  const who = awaited ? 'Its caller still waits' : 'Nothing waits';
  return {
    endpoint,
    severity: awaited ? 'error' : 'warning',
    message: `${callText(pending)} gave a promise that never settled, and ${why}. ${who} for it.`,
    // Thousands of abandoned objects may share one finding, and only that one needs the method's place.
    blame: [method instanceof FunctionRef ? method : method.frame(), at],
    stacks: { 'Called at': at },
    advice: 'Resolve or reject the promise on every path, also when something that it waits for fails or is closed.',
  };
}
