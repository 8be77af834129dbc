import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { checkLatePush, checkRefusedWrite } from './after-end.js';
import { arm } from './arm.js';
import { checkReadQueue, checkWriteQueue } from './backpressure.js';
import { HeldReads } from './buffers/held-reads.js';
import { beforeBytesPushed, beforeBytesWritten, holdQueuedWrite } from './buffers/write-buffers.js';
import { isBytes, sizeOf } from './chunk.js';
import { context } from './context.js';
import { MinipassView } from './families/minipass-view.js';
import { StreamxView } from './families/streamx-view.js';
import { noteGivenError } from './given-error.js';
import { standingOf } from './late/standing.js';
import { touch } from './late/touched.js';
import type { Monitor } from './monitor.js';
import { considerRoutinePushes } from './routine.js';
import { stackFor } from './stacks.js';
import { noteSelfSupply, noteSupplier } from './supply.js';

// What each public call means for the checks. A `ContractError` that comes back is for the hook to throw.

function noteFeed(monitor: Monitor, chunk: unknown): void {
  const feeder = context.implementer;
  if (!monitor.tookChunk && chunk != null) noteSupplier(monitor, chunk);
  if (feeder !== undefined && feeder !== monitor) relateFeed(feeder, monitor);
}

function relateFeed(feeder: Monitor, fed: Monitor): void {
  if (fed.standing !== undefined && feeder.standing?.feeds.at(-1) === fed.standing) return;
  feeder.fedAt ??= Stack.ifCheap();
  standingOf(feeder).feed(standingOf(fed));
  touch(feeder);
  touch(fed);
}

/** The calls on such a socket are Node's own. */
function carriesHttp({ profile, stream }: Monitor): boolean {
  return profile.builtin === 'socket' && stream._httpMessage != null;
}

function stackOfCall(monitor: Monitor): Stack | undefined {
  return carriesHttp(monitor) ? undefined : stackFor(monitor.profile);
}

export function beforeWrite(monitor: Monitor, chunk: unknown, hasCallback: boolean, queued: number): void {
  const { stream } = monitor;
  // Programs replace a socket's `write`, but not what lies below it.
  const armed = monitor.remote
    ? monitor.armedWrite !== null
    : stream._write === monitor.armedWrite && stream._transform === monitor.armedTransform;
  if (!armed) arm(monitor);
  touch(monitor);
  noteFeed(monitor, chunk);
  if (queued === 0) {
    monitor.callbackWaits = hasCallback;
    // Chunks that reached the implementer in another form were never matched.
    if (monitor.heldWrites?.first !== undefined && monitor.profile.family !== 'outgoing') monitor.heldWrites.clear();
  } else if (hasCallback) monitor.callbackWaits = true;
  if (isBytes(chunk)) beforeBytesWritten(monitor, chunk);
}

export function afterWrite(monitor: Monitor, chunk: unknown, result: unknown, queued: number): void {
  monitor.subject.note('write', sizeOf(chunk), result === false ? 'full' : undefined);
  holdIfQueued(monitor, chunk);
  if (result === false) checkWriteQueue(monitor, chunk, queued);
}

function holdIfQueued(monitor: Monitor, chunk: unknown): void {
  const { incoming, profile } = monitor;
  if (incoming === undefined || incoming !== chunk) return;
  monitor.incoming = undefined;
  // An HTTP message hands a chunk to its socket at once, if it has one. Minipass has only a read queue.
  const queued = profile.family === 'outgoing' ? monitor.stream.socket == null : monitor.view.queuedWrites > 0;
  if (queued) holdQueuedWrite(monitor, incoming);
}

export function beforeEnd(monitor: Monitor, args: unknown[]): ContractError | undefined {
  const { view } = monitor;
  const chunk = typeof args[0] === 'function' ? undefined : args[0];
  const { refusal } = view;
  if (refusal !== undefined) return chunk == null ? undefined : checkRefusedWrite(monitor, 'end', chunk, refusal);
  monitor.subject.note('end', sizeOf(chunk));
  monitor.endedAt = stackOfCall(monitor);
  arm(monitor);
  const queued = view.queuedWrites;
  beforeWrite(monitor, chunk, typeof args.at(-1) === 'function', queued);
  return undefined;
}

export function afterEnd(monitor: Monitor, chunk: unknown): void {
  const { view } = monitor;
  if (view instanceof StreamxView || view instanceof MinipassView) view.endCalled = true;
  holdIfQueued(monitor, chunk);
}

export function beforePush(monitor: Monitor, chunk: unknown): ContractError | undefined {
  const { view } = monitor;
  monitor.subject.note(chunk === null ? 'push(null)' : 'push', sizeOf(chunk));
  touch(monitor);
  noteFeed(monitor, chunk);
  if (monitor.pushes === 0 && chunk != null) noteSelfSupply(monitor);
  monitor.routinePushes = false;
  if (view.pushEnded) return checkLatePush(monitor, chunk);
  if (chunk === null) notePushedEnd(monitor);
  else considerRoutinePushes(monitor);
  if (!monitor.makesFreshChunks && isBytes(chunk)) beforeBytesPushed(monitor, chunk);
  return undefined;
}

function notePushedEnd(monitor: Monitor): void {
  const { view } = monitor;
  if (view instanceof StreamxView) view.nullPushed = true;
  if (monitor.makesFreshChunks) return;
  monitor.pushEndedAt = Stack.ifCheap();
  if (view.destroyed && !monitor.destroyCalled) monitor.pushedWhileFlaggedAt = Stack.now().detach();
}

/** No 'data' event came of the chunk. `before` is how much was in the read queue when it came. */
export function afterQueueing(monitor: Monitor, chunk: unknown, before: number): void {
  const added = monitor.view.queuedReads - before;
  if (added <= 0) return;
  // The oldest readable-stream gives data to `read()` with no event, so its chunks are never seen to leave.
  if (before === 0) monitor.heldReads?.clear();
  const start = monitor.everQueued;
  monitor.everQueued += added;
  if (isBytes(chunk) && !monitor.view.decodes) {
    (monitor.heldReads ??= new HeldReads(monitor)).add(chunk, start);
  }
  checkReadQueue(monitor, chunk, before);
}

export function beforeCork(monitor: Monitor, corking: boolean): void {
  if (monitor.corkedAt === undefined && carriesHttp(monitor)) return;
  const { view } = monitor;
  if (corking && !view.corked) monitor.corkedAt = stackOfCall(monitor);
  if (view instanceof StreamxView) view.corkCalled = corking;
  touch(monitor);
}

export function beforeDestroy(monitor: Monitor, error: unknown, callback: unknown): void {
  const { view } = monitor;
  if (monitor.profile.builtin !== 'incoming') arm(monitor);
  if (monitor.destroyCalled || view.destroyed) return;
  monitor.destroyCalled = true;
  monitor.subject.note('destroy', undefined, error ? 'error' : undefined);
  touch(monitor);
  const done = (!view.hasWriteSide || view.finished) && (!view.hasReadSide || view.readEnded);
  if (!done) monitor.destroyedAt = stackOfCall(monitor);
  if (error && typeof callback !== 'function') noteGivenError(monitor, error);
}
