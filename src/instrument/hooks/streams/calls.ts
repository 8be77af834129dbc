import { isUint8Array } from '../../../io/arguments.js';
import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { markChanged } from '../../model/changes.js';
import { sizeOf } from '../../core/chunk.js';
import { running } from '../../core/running.js';
import { noteCaller } from '../../model/links.js';
import { guard } from '../../core/guard.js';
import { checkReadQueue, checkWriteQueue } from '../../rules/backpressure-ignored/streams.js';
import { holdQueuedRead } from '../../rules/buffer-reused/streams/reads.js';
import {
  beforeBytesPushed,
  beforeBytesWritten,
  forgetQueuedWrites,
  holdIfQueued,
} from '../../rules/buffer-reused/streams/writes.js';
import { noteGivenError } from '../../rules/error-swallowed.js';
import { checkLatePush } from '../../rules/push-after-end.js';
import { checkRefusedWrite } from '../../rules/write-after-end.js';
import { watchCharacters } from '../text/decoders.js';
import { watchOutput } from '../text/outputs.js';
import { FIRST_CALLS, PUSH_LANE } from './lanes.js';
import type { StreamMonitor } from './monitor.js';
import { noteRelay, noteSelfRelay, noteSocket } from './pipes.js';
import { noteReceived, noteSent } from './worker-output.js';
import { wrapMethods } from './wrap-methods.js';

// What each public call tells the model and the rules. A `ContractError` that comes back is for the hook to throw.

function stackOfCall(monitor: StreamMonitor): Stack | undefined {
  return monitor.carriesHttp ? undefined : monitor.stackOfCall();
}

function noteChunk(monitor: StreamMonitor, chunk: unknown): void {
  monitor.noteChange();
  if (monitor.writes + monitor.pushes === 0 && chunk != null) noteRelay(monitor, chunk);
  noteCaller(monitor, 'write');
}

/** The bytes in the chunk of a `write()` or `end()` with these arguments. */
export function sizeWritten({ view }: StreamMonitor, args: unknown[]): number | undefined {
  const chunk = args[0];
  return sizeOf(chunk, typeof chunk === 'string' ? view.encodingOf(args[1]) : undefined);
}

export function beforeWrite(
  monitor: StreamMonitor,
  chunk: unknown,
  size: number | undefined,
  hasCallback: boolean,
  queued: number,
): void {
  const { stream } = monitor;
  // Programs replace a socket's `write`, but not what lies below it.
  const wrapped = monitor.remote
    ? monitor.wrappedWrite !== null
    : stream._write === monitor.wrappedWrite && stream._transform === monitor.wrappedTransform;
  if (!wrapped) wrapMethods(monitor);
  noteChunk(monitor, chunk);
  monitor.writes++;
  monitor.unpiped = false;
  if (monitor.builtin === 'stdio' && monitor.profile.name === 'WritableWorkerStdio') noteSent(stream, chunk);
  if (chunk != null) {
    monitor.chunksWritten++;
    monitor.sizeWritten += size ?? 1;
    monitor.view.noteWritten(chunk, size);
  }
  monitor.callbackWaits = hasCallback || (queued > 0 && monitor.callbackWaits);
  if (hasCallback && !monitor.remote) monitor.waitedAt ??= Stack.ifCheap();
  // Chunks that reached the implementer in another form were never matched.
  if (monitor.builtin === 'outgoing' ? !monitor.view.keepsWrites : queued === 0) forgetQueuedWrites(monitor);
  if (isUint8Array(chunk)) beforeBytesWritten(monitor, chunk);
  if (monitor.builtin === undefined) {
    if (running.chunk !== chunk) watchCharacters(monitor, chunk);
  } else if (running.searchesOutput) watchOutput(monitor, chunk);
}

export function afterWrite(
  monitor: StreamMonitor,
  chunk: unknown,
  size: number | undefined,
  result: unknown,
  queued: number,
): void {
  monitor.subject.note('write', size, result === false ? 'full' : undefined);
  holdIfQueued(monitor, chunk);
  // The backlog of a socket under HTTP is its message's.
  if (monitor.carriesHttp) return;
  if (queued === 0 && monitor.builtin === 'socket' && monitor.view.queuedWrites > 0 && monitor.isStdio)
    monitor.backedUpAt = monitor.stackOfCall() ?? monitor.backedUpAt;
  if (result !== false) return;
  markChanged(monitor);
  if (monitor.builtin === 'outgoing') noteSocket(monitor);
  checkWriteQueue(monitor, chunk, queued);
}

export function beforeEnd(monitor: StreamMonitor, args: unknown[]): ContractError | undefined {
  const { view } = monitor;
  const chunk = typeof args[0] === 'function' ? undefined : args[0];
  const { refusal } = view;
  const size = sizeWritten(monitor, args);
  if (refusal !== undefined) return chunk == null ? undefined : checkRefusedWrite(monitor, 'end', chunk, refusal, size);
  monitor.subject.note('end', size);
  monitor.endedAt = stackOfCall(monitor);
  wrapMethods(monitor);
  beforeWrite(monitor, chunk, size, typeof args.at(-1) === 'function', view.queuedWrites);
  return undefined;
}

export function afterEnd(monitor: StreamMonitor, chunk: unknown): void {
  monitor.view.noteEnd();
  holdIfQueued(monitor, chunk);
}

export function beforePush(monitor: StreamMonitor, chunk: unknown, encoding: unknown): ContractError | undefined {
  monitor.subject.note(chunk === null ? 'push(null)' : 'push', sizeOf(chunk, encoding));
  noteChunk(monitor, chunk);
  if (monitor.pushes === 0 && chunk != null) noteSelfRelay(monitor);
  monitor.lanes &= ~PUSH_LANE;
  if (monitor.builtin === 'stdio') noteReceived(monitor, chunk);
  if (monitor.view.pushEnded) return checkLatePush(monitor, chunk, encoding);
  if (chunk === null) notePushedEnd(monitor);
  else if (++monitor.pushes > FIRST_CALLS && !monitor.remote) monitor.lanes |= PUSH_LANE;
  if (monitor.builtin === undefined && isUint8Array(chunk)) beforeBytesPushed(monitor, chunk);
  return undefined;
}

function notePushedEnd(monitor: StreamMonitor): void {
  const { view } = monitor;
  view.notePushedEnd();
  if (monitor.builtin !== undefined) return;
  monitor.pushEndedAt = monitor.stackOfCall();
  if (view.destroyed && !monitor.destroyCalled) monitor.flaggedAt = Stack.now().detach();
}

/** No 'data' event came of the chunk. `before` is how much was in the read queue when it came. */
export const afterQueueing = guard((monitor: StreamMonitor, chunk: unknown, before: number): void => {
  const added = monitor.view.queuedReads - before;
  if (added <= 0) return;
  holdQueuedRead(monitor, chunk, before, added);
  checkReadQueue(monitor, chunk, before);
});

export function beforeCork(monitor: StreamMonitor, corking: boolean): void {
  const { view } = monitor;
  monitor.leaveRoutine();
  if (corking && !view.corked) monitor.corkedAt = stackOfCall(monitor);
  view.noteCork(corking);
  monitor.noteChange();
}

export function beforeDestroy(monitor: StreamMonitor, error: unknown, callback: unknown): void {
  const { view } = monitor;
  if (monitor.builtin !== 'incoming') wrapMethods(monitor);
  if (monitor.destroyCalled || view.destroyed) return;
  monitor.destroyCalled = true;
  monitor.subject.note('destroy', undefined, error ? 'error' : undefined);
  monitor.noteChange();
  const done = (!view.hasWriteSide || view.finished) && (!view.hasReadSide || view.readEnded);
  if (!done) monitor.destroyedAt = stackOfCall(monitor);
  if (error && typeof callback !== 'function') noteGivenError(monitor, error);
}
