import type { Endpoint } from './endpoint.js';
import { calleeOf } from './link-lists.js';
import { isUnread, type PendingCall, type Status, strongest, type Waiter } from '../core/resources/status.js';

// One stuck stream stalls all that write to it or read from it. The walk goes from any of them to the last.

/**
 * Why the last endpoint of a chain does not move: it has a `pending` call, its data is `unread`, it is `corked`, Node is
 * `writing` for it, it has `stopped` without passing on the end, or it is `idle` and may get data at any time.
 */
export type Reason = 'pending' | 'unread' | 'corked' | 'writing' | 'stopped' | 'idle';

export interface Chain {
  /** From the waiter to the cause. */
  path: Endpoint[];
  cause: Endpoint;
  reason: Reason;
}

/** The next endpoint, and which of its sides is waited for. */
type Step = [Endpoint, 'read' | 'write'];

/** Nothing can reach the callback or promise that would complete its pending call. */
export function hasLostReply({ status: { pending } }: Endpoint): boolean {
  return pending?.reply !== undefined && pending.reply.deref() === undefined;
}

/** Holding a call back until there is room is how backpressure works. */
function isBackedUp(status: Status): boolean {
  return (status.open && status.readFull) || (isUnread(status) && status.pending?.role !== 'transform');
}

function holdsUpWriters({ status }: Endpoint): boolean {
  const writing = status.pending !== undefined && status.pending.role !== 'read';
  return status.open && (writing || status.blocksWriter || status.readFull || isUnread(status));
}

function writtenBy({ calls, outputs }: Endpoint): Endpoint[] {
  return [...calls.filter(({ kind }) => kind === 'write'), ...outputs].map(({ to }) => to);
}

/** The endpoints that a pending call was seen to use, and that have yet to answer. */
function calleesOf(caller: Endpoint, { role }: PendingCall): Step[] {
  const links = [...caller.calls, ...caller.outputs.filter(({ kind }) => kind === 'adapter')];
  const steps = links.flatMap((link): Step[] => {
    const callee = calleeOf(link);
    if (link.kind === 'read') {
      // Only a read may wait as long as it likes for an idle source.
      const waits = role === 'read' ? callee.status.waiter === 'awaited' : callee.status.pending !== undefined;
      return waits ? [[callee, 'read']] : [];
    }
    if (role === 'read' && link.kind === 'adapter') return [];
    return callee
      .reach(writtenBy)
      .filter(holdsUpWriters)
      .map((blocked) => [blocked, 'write']);
  });
  return steps.filter(([callee]) => callee !== caller);
}

function stepFromCall(caller: Endpoint, pending: PendingCall): Step | 'pending' {
  const callees = calleesOf(caller, pending);
  // An object that is still there does not hold a reply that is gone.
  const step = hasLostReply(caller) ? callees.find(([callee]) => callee.collected || hasLostReply(callee)) : callees[0];
  return step ?? 'pending';
}

function stepUpstream(endpoint: Endpoint): Step | undefined {
  const from = (endpoint.inputs.find((link) => link.from.status.open) ?? endpoint.inputs[0] ?? endpoint.relayLink)
    ?.from;
  return from === undefined || from === endpoint ? undefined : [from, 'read'];
}

function stepFrom(endpoint: Endpoint, side: Step[1] | undefined): Step | Reason {
  const { status } = endpoint;
  const { pending } = status;
  if (side === 'read' && (status.readEnded || status.failed)) return 'stopped';
  if (pending !== undefined && pending.role !== 'read') {
    const isDropped = hasLostReply(endpoint) && !endpoint.collected;
    if (isDropped || !isBackedUp(status)) return stepFromCall(endpoint, pending);
  }
  if (!status.open) return 'stopped';
  if (status.remote && side !== 'read' && status.blocksWriter) {
    const socket = endpoint.outputs.find(({ kind }) => kind === 'socket')?.to;
    return socket?.status.blocksWriter === true ? [socket, 'write'] : status.corked ? 'corked' : 'writing';
  }
  if (status.corked && status.unwritten > 0) return 'corked';
  const full = endpoint.outputs.find(({ to }) => to.status.open && to.status.blocksWriter)?.to;
  if (full !== undefined && (status.unread > 0 || status.blocksWriter || !status.flowing)) return [full, 'write'];
  if (isBackedUp(status)) return 'unread';
  if (status.remote) return side === 'read' ? 'idle' : (stepUpstream(endpoint) ?? 'idle');
  if (status.blocksWriter) return 'writing';
  if (pending === undefined) return stepUpstream(endpoint) ?? 'idle';
  // Node implements the reads of an adapter or a branch by waiting for its input.
  const isDerived = endpoint.inputs.some(({ kind }) => kind === 'adapter' || kind === 'tee');
  return (isDerived ? stepUpstream(endpoint) : undefined) ?? stepFromCall(endpoint, pending);
}

/** Follows the waits from `waiter` to their cause, in every dialect and across them. */
export function walk(waiter: Endpoint): Chain {
  const path = [waiter];
  for (let step = stepFrom(waiter, undefined); ; step = stepFrom(...step)) {
    const cause = path.at(-1) as Endpoint;
    if (typeof step === 'string') return { path, cause, reason: step };
    // In a circle no one of them is at fault.
    if (path.includes(step[0])) return { path, cause, reason: step[1] === 'read' ? 'idle' : 'writing' };
    path.push(step[0]);
  }
}

/** The strongest of those who wait for any of these endpoints. */
export function waiterAmong(endpoints: readonly Endpoint[]): Waiter {
  return endpoints.reduce<Waiter>((found, { status }) => strongest(found, status.waiter), 'none');
}
