import type { Endpoint, Link } from './endpoint.js';
import { hasStopped, isLeftOpen } from './status.js';
import { waiterAmong } from './walk.js';

/** The link by which an awaited endpoint got its data, if the source has stopped and the end was not passed on. */
export function stoppedRelay(endpoint: Endpoint): Link | undefined {
  const { status, relayLink } = endpoint;
  if (relayLink === undefined || !isLeftOpen(status) || endpoint.inputs.length > 0) return undefined;
  const source = relayLink.from.status;
  const itself = relayLink.from === endpoint;
  if (!(hasStopped(source) || (itself && status.finished))) return undefined;
  if (source.pending !== undefined || source.errorAwaited) return undefined;
  if (status.pushEnded || status.readEnded || status.unread > 0 || (status.writeEnded && !itself)) return undefined;
  return waiterAmong(endpoint.downstream) === 'awaited' ? relayLink : undefined;
}
