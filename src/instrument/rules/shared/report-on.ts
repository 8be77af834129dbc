import type { ContractError } from '../../../report/contract-error.js';
import type { Endpoint, Monitor } from '../../model/endpoint.js';
import { report, type Violation } from '../../output/violation.js';

/** Why nothing more can happen: the event loop has `drained`, or what is owed is `unreachable`. */
export type Proof = 'drained' | 'unreachable';

/** What a rule finds in an endpoint's last status. It may be about another endpoint than the one that was judged. */
export interface EndpointViolation extends Violation {
  endpoint: Endpoint;
}

/**
 * Reports a violation that is happening now. In `throw` mode the object is failed with the `ContractError`; if it is
 * too late for that, the error is given back for the hook to throw.
 */
export function reportOn(monitor: Monitor, violation: Violation): ContractError | undefined {
  if (monitor.bystander) return undefined;
  monitor.update();
  const error = report(monitor.subject, violation);
  return error === undefined || monitor.fail(error) ? undefined : error;
}
