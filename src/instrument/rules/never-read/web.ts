import type { Handlers } from '../../core/dispatcher.js';
import { isWebStatus, type WebStatus } from '../../core/resources/web-status.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Endpoint } from '../../model/endpoint.js';
import type { Proof } from '../../model/stalls.js';
import { walk } from '../../model/walk.js';
import { isAwaited, runsRace } from '../../source/waits/ways-out.js';
import { type EndpointViolation, reportLoss, reportStall } from '../shared/report-stall.js';
import { judgeFetchBody } from './fetch-body.js';

function unreadBranch(endpoint: Endpoint, { branch, pending, endedAt }: WebStatus): EndpointViolation | undefined {
  if (branch === undefined || branch.isOtherRead || pending?.name !== 'cancel') return undefined;
  const madeAt = endpoint.subject.created;
  // Every such call gives a promise, wanted or not. Only the source shows that the program waits for it.
  const awaited = isAwaited(endedAt, 'cancel');
  const isClone = branch.of === 'clone';
  // Not waiting is the usual way to cancel a body that may have been cloned.
  if (isClone && awaited === false) return undefined;
  const what = isClone ? 'a body that was cloned waits for the other copy' : 'one branch of tee() waits for the other';
  return {
    endpoint,
    severity: awaited ? 'error' : 'warning',
    message: `cancel() on ${what}, which nobody read or cancelled.`,
    blame: isClone ? [madeAt, endedAt] : [endedAt],
    stacks: { 'Cancelled at': endedAt, 'Cloned at': isClone ? madeAt : undefined },
    advice: `Read or cancel both ${isClone ? 'copies of the body, or do not clone it' : 'branches'}. cancel() settles only when both are done.`,
  };
}

function unreadTransform(endpoint: Endpoint, status: WebStatus): EndpointViolation | undefined {
  const { waitingCalls, writerWaits, waitedAt } = status;
  if (waitingCalls === 0 || !status.blocksWriter) return undefined;
  const { cause, reason } = walk(endpoint);
  const output = cause.status;
  if (reason !== 'unread' || cause !== endpoint.outputs[0]?.to || !isWebStatus(output)) return undefined;
  // A reader that stops part of the way through `pipeThrough` has left nobody waiting.
  if (output.piped || (output.wasRead && !writerWaits)) return undefined;
  const writes = waitingCalls === 1 ? 'A write waits' : `${waitingCalls} writes wait`;
  const awaited = !output.wasRead && waitedAt.some((at) => isAwaited(at, 'write', 'close', 'pipeTo'));
  return {
    endpoint,
    severity: awaited && runsRace(endpoint.subject.created) === false ? 'error' : 'warning',
    message: `${writes} on a TransformStream whose readable side ${output.wasRead ? 'is no longer read' : 'nobody reads'}.`,
    blame: waitedAt.toReversed(),
    stacks: { 'Waited for at': waitedAt.at(-1) },
    advice: 'Start to read `readable` before you wait for a write, and cancel it when you want no more.',
  };
}

function judgeUnreadWebStream(endpoint: Endpoint, proof: Proof): EndpointViolation | undefined {
  if (proof === 'unreachable' && !endpoint.collected) return undefined;
  const status = endpoint.status as WebStatus;
  return unreadBranch(endpoint, status) ?? unreadTransform(endpoint, status);
}

export function unreadWebEndpoints(context: RuleContext): Handlers<'endpoint'> {
  return {
    'endpoint:stall'(stall) {
      if (stall.target.status.dialect === 'web')
        reportStall(context, stall, judgeUnreadWebStream(stall.target, stall.proof));
    },
  };
}

export function unreadWebStreams(context: RuleContext): Handlers<'web'> {
  context.on('endpoint', {
    'endpoint:abandon': (left) => reportLoss(context, left, judgeFetchBody(context, left.target, left.exit)),
  });
  return {};
}
