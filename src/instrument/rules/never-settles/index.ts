import type { Endpoint } from '../../model/endpoint.js';
import type { PendingCall, Status } from '../../core/resources/status.js';
import { walk } from '../../model/walk.js';
import type { EndpointViolation, Proof } from '../shared/report-on.js';
import { judgeObjectCall } from './objects.js';
import { judgeStreamCall } from './streams.js';
import { judgeWebCall } from './web.js';

export { judgeStarved } from './starved.js';

/** Grades and words a pending call that is the cause of its chain. */
type Judge = (endpoint: Endpoint, pending: PendingCall, proof: Proof) => EndpointViolation | undefined;

const BY_DIALECT: Partial<Record<Status['dialect'], Judge>> = {
  object: judgeObjectCall,
  stream: judgeStreamCall,
  web: judgeWebCall,
};

export function judgeNeverSettles(endpoint: Endpoint, proof: Proof): EndpointViolation | undefined {
  const { pending, dialect } = endpoint.status;
  if (pending === undefined) return undefined;
  const { cause, reason } = walk(endpoint);
  return cause === endpoint && reason === 'pending' ? BY_DIALECT[dialect]?.(endpoint, pending, proof) : undefined;
}
