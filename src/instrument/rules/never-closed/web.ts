import { counted } from '../../../report/counted.js';
import type { Endpoint } from '../../model/endpoint.js';
import { isWebStatus } from '../../model/web-status.js';
import type { EndpointViolation, Proof } from '../report-on.js';

/** The reader went away without `cancel()`, as when a client leaves, so the source was never told to stop. */
export function judgeAbandonedSource(endpoint: Endpoint, proof: Proof): EndpointViolation | undefined {
  const { status } = endpoint;
  if (!isWebStatus(status) || !status.abandoned || (proof === 'unreachable' && !endpoint.collected)) return undefined;
  return {
    endpoint,
    rule: 'never-closed',
    severity: 'warning',
    message: `The reader stopped reading and never cancelled the stream. The source's cancel() did not run, and it went on to queue ${counted(status.unread, status.readUnit)}.`,
    blame: [status.lockedAt],
    stacks: { 'Locked at': status.lockedAt },
    advice: "Call `reader.cancel()` when you stop early. In a server, do it on the response's 'close' event.",
  };
}
