import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import { isUnread } from '../../core/resources/status.js';
import { RuleContext } from '../../core/rule-context.js';
import { titleOf } from '../../model/describe-chain.js';
import type { Endpoint } from '../../model/endpoint.js';
import { isNodesOwn, unreadSibling } from '../../model/makers.js';
import { outstanding } from '../../model/registry.js';
import type { Proof } from '../../model/stalls.js';
import { walk } from '../../model/walk.js';
import { runsRace } from '../../source/waits/ways-out.js';
import { type EndpointViolation, reportStall } from '../shared/report-stall.js';
import { waiterIn } from '../shared/waiters.js';

/** A callback or promise waits for the endpoint or for one that writes to it, so that wait can never end. */
function isAwaited(endpoint: Endpoint): boolean {
  return endpoint.upstream.some(
    ({ status }) => status.open && !status.remote && (status.writerWaits || status.waiter === 'awaited'),
  );
}

function harmOf({ status }: Endpoint, writer: Endpoint | undefined): string {
  if (writer !== undefined) return `The stream that writes to it (${titleOf(writer.subject)}) cannot go on.`;
  return status.writerWaits ? 'Its writer cannot go on.' : 'The event that is listened for cannot come.';
}

/** `writer` is the endpoint that is held up, where it is one. */
function neverRead(endpoint: Endpoint, writer: Endpoint | undefined, awaited: boolean): EndpointViolation {
  const { unread, readUnit } = endpoint.status;
  const pipe = endpoint.inputs.at(-1);
  return {
    endpoint,
    severity: awaited && runsRace(endpoint.subject.created) === false ? 'error' : 'warning',
    message: `Nobody reads the stream. It holds ${counted(unread, readUnit)}. ${harmOf(endpoint, writer)}`,
    blame: [pipe?.at],
    stacks: { 'Piped at': pipe?.at },
  };
}

/** Whether some stream is stuck in a way that would explain why a reader has paused. */
function mayWaitForAnother(): boolean {
  for (const { status } of outstanding) {
    const owesWrite = status.open && status.pending !== undefined && status.pending.role !== 'read';
    if (owesWrite || (isUnread(status) && !status.listenedTo)) return true;
  }
  return false;
}

/** A full stream at the end of a chain holds up somebody who writes to it. */
function blockedWriter(endpoint: Endpoint): EndpointViolation | undefined {
  const { status, inputs } = endpoint;
  if (!isUnread(status) || !status.readFull || !status.blocksWriter) return undefined;
  if (status.listenedTo && mayWaitForAnother()) return undefined;
  const source = inputs.find(({ from }) => from.status.open)?.from;
  // Some libraries leave a stream open after its error, which has told whoever listened that no end will come.
  const hasWaiter = status.waiter === 'awaited' || (!status.errorHeard && waiterIn(status) === 'listener');
  if (source === undefined && !status.writerWaits && !hasWaiter) return undefined;
  return neverRead(endpoint, source, isAwaited(endpoint));
}

/** A method waits for a stream that it made or wrote to, as a parser waits for an entry. */
function blockedCall(caller: Endpoint, proof: Proof): EndpointViolation | undefined {
  const { pending, open, errorHeard, readFull, writerWaits, backlog } = caller.status;
  if (pending === undefined || pending.role === 'close' || !open || errorHeard || readFull) return undefined;
  const { cause, reason } = walk(caller);
  const linked = cause !== caller && reason === 'unread' && isUnread(cause.status) ? cause : undefined;
  const isAlone = cause === caller && reason === 'pending' && pending.role !== 'read';
  const unread = linked ?? (isAlone ? unreadSibling(caller, pending, proof === 'unreachable') : undefined);
  if (unread === undefined || unread.droppedPipe !== undefined || unread.status.dialect !== 'stream') return undefined;
  if (proof === 'unreachable' && !unread.collected) return undefined;
  // `duplexPair` holds every write until it is read, which harms nobody unless they wait.
  if (!writerWaits && !backlog && isNodesOwn(caller, pending) && waiterIn(caller.status) === 'none') return undefined;
  return neverRead(unread, caller, isAwaited(caller));
}

function judgeUnreadStream(endpoint: Endpoint, proof: Proof): EndpointViolation | undefined {
  // A parser that was unpiped after an error has been given up, with all that it holds.
  if (endpoint.unpiped && !isAwaited(endpoint)) return undefined;
  // Where a pipe has let go of it, that is the fault.
  return blockedCall(endpoint, proof) ?? (endpoint.droppedPipe === undefined ? blockedWriter(endpoint) : undefined);
}

export function unreadStreams(context: RuleContext): Handlers<'endpoint'> {
  return {
    'endpoint:stall'(stall) {
      if (stall.target.status.dialect !== 'stream') return;
      const found = judgeUnreadStream(stall.target, stall.proof);
      if (!stall.isLive || found?.endpoint.collected === true) reportStall(context, stall, found);
    },
  };
}
