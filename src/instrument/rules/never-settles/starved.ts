import { endingOf, titleOf } from '../../model/describe-chain.js';
import type { Endpoint } from '../../model/endpoint.js';
import { stoppedRelay } from '../../model/stopped-relay.js';
import { waiterAmong } from '../../model/walk.js';
import { givesUp } from '../../source/waits/ways-out.js';
import { errorAnswers } from '../shared/error-answers.js';
import type { EndpointViolation } from '../shared/report-stall.js';

/** A stream that somebody waits for has lost its source, and the code between the two never passed on the end. */
export function judgeStarved(endpoint: Endpoint): EndpointViolation | undefined {
  const relayLink = stoppedRelay(endpoint);
  if (relayLink?.kind !== 'relay') return undefined;
  const { from, at } = relayLink;
  const isAnswered = errorAnswers(from);
  if (isAnswered) return undefined;
  const what =
    from === endpoint
      ? 'The write side finished, and push(null) never followed.'
      : `The source of its data (${titleOf(from.subject)}) ${endingOf(from.status)}, and the code that passes the data on never ended this stream.`;
  // A web stream that several sources feed in turn looks the same when one of them ends.
  const mayGoOn = endpoint.status.dialect === 'web' && !from.status.errorHeard;
  const isAwaited = waiterAmong(endpoint.downstream) === 'awaited';
  const isSure =
    isAwaited && !mayGoOn && !from.closeAwaited && isAnswered === false && givesUp(from.status.destroyedAt) === false;
  return {
    endpoint,
    severity: isSure ? 'error' : 'warning',
    message: `${what} Something still waits for it.`,
    blame: [at],
    stacks: { 'Data passed on at': at },
    advice:
      from === endpoint
        ? 'Call `push(null)` in `_final`, or extend Transform, which does it for you.'
        : 'When the source ends, fails or closes, end, destroy or abort the stream that it supplies.',
  };
}
