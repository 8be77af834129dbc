import { NativePromise } from '../../../report/builtins.js';
import type { ContractError } from '../../../report/contract-error.js';
import { settings } from '../../setup/config/settings.js';
import { type Loan, settleHandedOver } from './loan.js';
import { soon, whenSettled } from './microtasks.js';

export const WHILE_PENDING = 'while its write was pending';

/** On some versions of Node, the promise of an `async` method that never waits takes three microtasks to show. */
const HOPS_TO_SETTLE = 4;

/**
 * Makes the call that gives a chunk to a sink or transformer, and watches the chunk until that call is over. The sink
 * may work on its chunk in place, so a change is an error only at a time when the sink cannot have made it.
 * `idle` says that there is no method, and Node only passes the chunk on.
 */
export function guardChunk(loan: Loan | undefined, idle: boolean, call: () => unknown): unknown {
  settleHandedOver();
  if (loan === undefined) return call();
  const queued = loan.verify('while its write was queued');
  if (queued !== undefined) return NativePromise.reject(queued);
  if (idle) {
    loan.release();
    return call();
  }

  let changedByCaller = false;
  let settled = false;
  let error: ContractError | undefined;
  // This runs before the sink can resume.
  soon(() => {
    changedByCaller = loan.changed();
    if (!changedByCaller) return;
    soon(() => settled || (error = loan.verify(WHILE_PENDING)), HOPS_TO_SETTLE);
  });
  const result = call();
  loan.renew();
  const pending = whenSettled(result, () => {
    settled = true;
    if (changedByCaller) loan.release();
    else loan.settle(`${WHILE_PENDING}, by its writer or by the sink`, 'warning');
  });
  if (!pending) loan.release();
  if (!pending || (loan.borrower.subject.mode ?? settings.mode) !== 'throw') return result;
  return (result as Promise<unknown>).then(() => error && NativePromise.reject(error));
}
