import type { PendingCall } from '../../core/resources/status.js';
import type { WebMethod, WebStatus } from '../../core/resources/web-status.js';
import type { Endpoint } from '../../model/endpoint.js';
import { outstanding } from '../../model/registry.js';
import type { Proof } from '../../model/stalls.js';
import { hasLostReply, waiterAmong } from '../../model/walk.js';
import { inlineMethod } from '../../source/inline-method.js';
import type { EndpointViolation } from '../shared/report-stall.js';

/** What was left undone, and what to do about it, where that is more than a promise to settle. */
const UNDONE: Record<string, [string, string] | undefined> = {
  'data pull': [
    'pull() returned without a call of enqueue(), close() or error(), so it is not called again.',
    'Go on inside `pull()` until it has a chunk, the end or an error to give.',
  ],
  'data start': [
    'start() enqueued its chunks, and close() never followed.',
    'Call `controller.close()` after the last chunk.',
  ],
  'data close': [
    'close() was called while a BYOB read was pending, and byobRequest.respond(0) never followed.',
    'Call `controller.byobRequest?.respond(0)` after `close()`.',
  ],
  'promise next': [
    'The iterator behind ReadableStream.from() never gave its next value.',
    'Let the iterator return or throw when its input is over.',
  ],
};

function whoWaits({ waitingCalls: count }: WebStatus, { name, role, owes }: PendingCall): string {
  if (name === 'cancel') return 'The call that cancelled the stream waits for it.';
  if (name === 'abort') return 'The call that aborted the stream waits for it.';
  if (count === 0) return 'The call that closed the stream waits for it.';
  const call = role === 'read' || owes === 'data' ? 'read' : 'write';
  return count === 1 ? `A ${call} waits for it.` : `${count} ${call}s wait for it.`;
}

/** No stack shows what an iterator waits for, so any other stuck stream may be the cause. */
function isAnotherStuck(): boolean {
  for (const { status } of outstanding) if (status.pending !== undefined && status.pending.name !== 'next') return true;
  return false;
}

/** `fromWeb` keeps a read waiting, whether or not anybody waits for the end of its stream. */
function isOnlyReadAhead({ outputs: [link] }: Endpoint): boolean {
  return link?.kind === 'adapter' && link.to.status.dialect === 'stream' && waiterAmong(link.to.downstream) === 'none';
}

export function judgeWebCall(endpoint: Endpoint, pending: PendingCall, proof: Proof): EndpointViolation | undefined {
  const status = endpoint.status as WebStatus;
  const { name, owes, method } = pending;
  if (proof === 'unreachable' && !endpoint.collected && !hasLostReply(endpoint)) return undefined;
  if (status.mayBeIdle && isOnlyReadAhead(endpoint)) return undefined;
  const frame = (method as WebMethod).frame(inlineMethod);
  // Node's own methods only wait for other things, which are the ones at fault.
  if (name === 'next' ? isAnotherStuck() : frame === undefined) return undefined;
  const [what, advice] = UNDONE[`${owes} ${name}`] ?? [
    `The promise that ${name}() returned never settled.`,
    `Resolve or reject the promise of \`${name}()\` on every path.`,
  ];
  return {
    endpoint,
    severity: status.mayBeIdle ? 'warning' : 'error',
    message: `${what} ${whoWaits(status, pending)}`,
    blame: [frame],
    stacks: { 'Closed at': owes === 'data' ? status.endedAt : undefined, 'Waited for at': status.waitedAt.at(-1) },
    call: name,
    advice,
  };
}
