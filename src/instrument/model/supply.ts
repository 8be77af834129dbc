import type { Endpoint, Link } from './endpoint.js';
import { hasStopped, isLeftOpen } from './status.js';
import { waiterAmong } from './walk.js';

/** The link by which an awaited endpoint got its data, if the supplier has stopped and the end was not passed on. */
export function lostSupply(endpoint: Endpoint): Link | undefined {
  const { status, supply } = endpoint;
  if (supply === undefined || !isLeftOpen(status) || endpoint.inputs.length > 0) return undefined;
  const supplier = supply.from.status;
  const itself = supply.from === endpoint;
  if (!(hasStopped(supplier) || (itself && status.finished))) return undefined;
  if (supplier.pending !== undefined || supplier.errorAwaited) return undefined;
  if (status.pushEnded || status.readEnded || status.unread > 0 || (status.writeEnded && !itself)) return undefined;
  return waiterAmong(endpoint.downstream) === 'awaited' ? supply : undefined;
}
