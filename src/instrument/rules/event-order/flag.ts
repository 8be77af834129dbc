import { counted } from '../../../report/counted.js';
import { Endpoint } from '../../model/endpoint.js';
import type { EndpointViolation } from '../shared/report-stall.js';

/** With `destroyed` set and no `destroy()`, the library emits neither 'end' nor 'close'. */
export function judgeFlagSetByHand(endpoint: Endpoint): EndpointViolation | undefined {
  const { flaggedAt } = endpoint;
  const { unread, readUnit, waiter } = endpoint.status;
  if (flaggedAt === undefined) return undefined;
  const waitedFor = waiter !== 'none' || endpoint.outputs.length > 0;
  const lost = unread > 0 ? `, and ${counted(unread, readUnit)} stayed unread` : '';
  return {
    endpoint,
    severity: unread > 0 && waitedFor ? 'error' : 'warning',
    message: `destroyed was set by hand before push(null), so neither 'end' nor 'close' came${lost}.`,
    blame: [flaggedAt],
    stacks: { 'Ended at': flaggedAt },
    call: 'push(null)',
    advice: 'Leave `destroyed` to the stream. Keep a flag of your own, or call `destroy()`.',
  };
}
