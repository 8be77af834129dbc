import type { Endpoint } from '../../model/endpoint.js';
import type { Status } from '../../core/resources/status.js';
import type { EndpointViolation, Proof } from '../shared/report-on.js';
import { judgeUnreadStream } from './streams.js';
import { judgeUnreadWebStream } from './web.js';

type Judge = (endpoint: Endpoint, proof: Proof) => EndpointViolation | undefined;

const BY_DIALECT: Partial<Record<Status['dialect'], Judge>> = { stream: judgeUnreadStream, web: judgeUnreadWebStream };

export function judgeNeverRead(endpoint: Endpoint, proof: Proof): EndpointViolation | undefined {
  return BY_DIALECT[endpoint.status.dialect]?.(endpoint, proof);
}
