import { ContractError } from '../../../report/contract-error.js';
import type { Finding } from '../../../report/finding.js';

/**
 * Ends a conformance test with the findings that `capture` gave: it throws if there is an error among them. `details`
 * go into the error's message alone, so they may show the user's data.
 */
export function conclude(findings: readonly Finding[], details?: string): void {
  const errors = findings.filter(({ severity }) => severity === 'error');
  if (errors.length === 0) return;
  const { message } = new ContractError(errors);
  throw new ContractError(errors, details === undefined ? message : `${message}\n${details}`);
}
