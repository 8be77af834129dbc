import type { ContractError } from '../../../report/contract-error.js';
import type { Monitor } from '../../core/resources/monitor.js';
import type { Violation } from '../../core/violation.js';
import { report } from '../../output/violation.js';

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
