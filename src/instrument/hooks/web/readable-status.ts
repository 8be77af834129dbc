import { userFrame } from '../../../report/blame/origin.js';
import type { SourceRef } from '../../core/resources/status.js';
import type { WebCall, WebStatus } from '../../core/resources/web-status.js';
import type { ReadableState, SourceState } from '../node/web-state.js';
import { Download } from './downloads.js';
import { WebMonitor } from './monitor.js';
import { SourceActivity } from './source-activity.js';

/** What the status of a ReadableStream is read from: Node's state, and what its monitor has noted. */
interface Watched extends WebMonitor {
  readonly state: ReadableState;
  readonly source: SourceState;
  readonly activity: SourceActivity;
  readonly download: Download | undefined;
  readonly input: { readonly heldBack: boolean } | undefined;
  readonly sibling: { readonly wasRead: boolean } | undefined;
  readonly filledBy: 'iterator' | 'stream' | undefined;
  readonly cancelled: boolean;
  readonly isOpen: boolean;
  readonly outrunsReader: boolean;
  readonly branchOf: 'tee' | 'clone' | undefined;
  readonly waitingReads: number;
}

/** A branch has no source of the program's: its `cancel()` waits for the other branch. */
const NODES_OWN: SourceRef = { frame: () => undefined };

export function readableStatus(stream: Watched): Partial<WebStatus> {
  const { queue, sibling, busy } = stream;
  const { state, disturbed } = stream.state;
  const { closeRequested, queue: chunks } = stream.source;
  const open = stream.isOpen;
  const heldBack = open && !busy && stream.input?.heldBack === true;
  const readFull = heldBack || (open && !busy && queue.isFull);
  const [pending, mayBeIdle = false] = pendingCallOf(stream);
  const { branchOf } = stream;

  return {
    open,
    failed: state === 'errored' || stream.cancelled,
    errorHeard: state === 'errored',
    // A branch of `tee` queues without bound.
    blocksWriter:
      stream.input === undefined ? readFull && stream.filledBy === 'stream' && sibling === undefined : heldBack,
    pushEnded: closeRequested,
    readEnded: state === 'closed' && !stream.cancelled && !busy,
    unread: queue.bytes || chunks.length,
    readUnit: queue.bytes > 0 ? 'byte' : 'item',
    readFull,
    flowing: busy,
    consumed: busy || stream.piped,
    // No collection is forced for the sake of a warning.
    pending: pending && mayBeIdle ? { ...pending, reply: undefined } : pending,
    remote: stream.download !== undefined,
    waitingCalls: stream.waitingReads,
    wasRead: disturbed,
    mayBeIdle,
    outrunsReader: stream.outrunsReader,
    connection: busy || stream.piped ? undefined : stream.download?.status(),
    branch: branchOf && { of: branchOf, isOtherRead: sibling?.wasRead === true },
  };
}

function pendingCallOf(stream: Watched): [pending?: WebCall, mayBeIdle?: boolean] {
  if (stream.stopping !== undefined) {
    const cancel = stream.pendingCall('cancel', 'close');
    return [stream.sibling === undefined ? cancel : { ...cancel, method: NODES_OWN }];
  }
  if (!stream.busy || stream.filledBy === 'stream') return [];
  if (!stream.isOpen)
    return [
      {
        ...stream.pendingCall('close', 'close', 'data'),
        reply: undefined,
        method: { frame: userFrame.bind(undefined, stream.endedAt) },
      },
    ];
  if (stream.filledBy === 'iterator') return [stream.pendingCall('next', 'read'), true];
  const owed = stream.activity.owed(stream.methods.pull !== undefined);
  return owed === undefined ? [] : [stream.pendingCall(owed.name, 'read', owed.owes), owed.mayBeIdle];
}
