import type { Endpoint, Link } from './endpoint.js';
import { hasStopped, isLeftOpen } from '../core/resources/status.js';
import { waiterAmong } from './walk.js';

/** The link by which an endpoint that is waited for got its data, if the source has stopped and the end was not passed on. */
export function stoppedRelay(endpoint: Endpoint): Link | undefined {
  const { status, relayLink } = endpoint;
  if (relayLink === undefined || !isLeftOpen(status) || endpoint.inputs.length > 0) return undefined;
  const source = relayLink.from.status;
  const itself = relayLink.from === endpoint;
  if (!(hasStopped(source) || (itself && status.finished))) return undefined;
  if (source.pending !== undefined || relayLink.from.errorAwaited) return undefined;
  if (status.pushEnded || status.readEnded || status.unread > 0 || (status.writeEnded && !itself)) return undefined;
  // A plain listener may have heard from another source, but a stream that supplies itself has none.
  const isListenedFor = itself && waiterAmong(endpoint.downstream.slice(1)) === 'listener';
  return isListenedFor || waiterAmong(endpoint.downstream) === 'awaited' ? relayLink : undefined;
}
