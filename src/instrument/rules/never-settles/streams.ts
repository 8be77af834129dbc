import { packageAt } from '../../../report/blame/callers.js';
import { counted } from '../../../report/counted.js';
import type { PendingCall, Status } from '../../core/resources/status.js';
import { callText, titleOf } from '../../model/describe-chain.js';
import type { Endpoint } from '../../model/endpoint.js';
import { isNodesOwn, unreadSibling } from '../../model/makers.js';
import type { Proof } from '../../model/stalls.js';
import type { EndpointViolation } from '../shared/report-stall.js';
import { waiterIn, waiterOfAny } from '../shared/waiters.js';

/** A dependency that listens to its own stream, to track its state, is not waiting for it. */
function hasOutsideWaiter(status: Status, { method, listeners = [] }: PendingCall): boolean {
  const waiter = waiterIn(status);
  if (waiter !== 'listener') return waiter === 'awaited';
  const implementer = packageAt(method.frame());
  return implementer === undefined || listeners.some((listener) => packageAt(listener.frame()) !== implementer);
}

/** Words who is waiting, if anybody is. */
function whoWaits(endpoint: Endpoint, pending: PendingCall): string | undefined {
  const { status, inputs, outputs } = endpoint;
  if (pending.role === 'close')
    return hasOutsideWaiter(status, pending) ? "Something still waits for 'close'." : undefined;
  if (status.backlog) return `Writes of ${counted(status.unwritten, status.writeUnit)} are stuck.`;
  if (status.writerWaits) return "The writer's callback never runs.";
  if (waiterOfAny(endpoint.downstream.slice(1)) !== 'none' || hasOutsideWaiter(status, pending)) {
    return 'Something still waits for the stream.';
  }
  const destination = outputs[0]?.to;
  if (destination !== undefined && status.writeEnded)
    return `Its destination (${titleOf(destination.subject)}) never ends.`;
  const source = inputs.find(({ from }) => from.status.unread > 0)?.from;
  return source && `Its source (${titleOf(source.subject)}) is stuck behind it.`;
}

/** A library's pull parser has what it came for and was dropped. Only its own queue is left behind it. */
function mayBeDropped({ status, outputs }: Endpoint, pending: PendingCall): boolean {
  if (pending.stored !== true || status.writerWaits || outputs.length > 0) return false;
  return packageAt(pending.method.frame()) !== undefined && !hasOutsideWaiter(status, pending);
}

function isOwed(endpoint: Endpoint, pending: PendingCall): boolean {
  const { status } = endpoint;
  if (pending.role === 'close') return hasOutsideWaiter(status, pending);
  // Nothing is owed after destroy(), or once the stream has reported a failure.
  if (!status.open || status.errorHeard) return false;
  // In older libraries, a `_flush` that pushes the end itself has done all that its callback would.
  if (status.finished && (status.pushEnded || status.readEnded)) return false;
  if (pending.role !== 'read') return true;
  const { downstream } = endpoint;
  // A listener elsewhere may be for a live feed, but one on a file waits for that to be whole.
  const leavesFileShort = downstream.some(({ status: { kind, waiter } }) => kind === 'file' && waiter === 'listener');
  return (waiterOfAny(downstream) === 'awaited' || leavesFileShort) && !endpoint.written && status.unread === 0;
}

/** `parsesConnection`: the last stream that was piped to it is a server's connection. */
export function judgeStreamCall(
  endpoint: Endpoint,
  pending: PendingCall,
  proof: Proof,
  parsesConnection: boolean,
): EndpointViolation | undefined {
  if (!isOwed(endpoint, pending) || isNodesOwn(endpoint, pending)) return undefined;
  if (pending.role !== 'close' && unreadSibling(endpoint, pending, proof === 'unreachable') !== undefined)
    return undefined;
  const consequence = whoWaits(endpoint, pending);
  // A server may stop parsing at the command that closes the connection.
  if (consequence === undefined && parsesConnection && (endpoint.status.writeEnded || endpoint.unpiped))
    return undefined;
  const what = pending.role === 'read' ? 'pushed neither data nor the end' : 'never called its callback';
  const why = proof === 'drained' ? 'the event loop drained' : 'no code that could is left';
  return {
    endpoint,
    // A source that has nothing to give looks the same as one that forgot.
    severity:
      consequence === undefined || pending.role === 'read' || mayBeDropped(endpoint, pending) ? 'warning' : 'error',
    message: `${callText(pending)} ${what}, and ${why}.${consequence === undefined ? '' : ` ${consequence}`}`,
    blame: [pending.method.frame()],
    call: pending.name,
  };
}
