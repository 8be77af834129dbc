import { isSameChunk } from '../chunk.js';
import { context } from '../context.js';
import type { Monitor } from '../monitor.js';
import type { Operation } from '../operation.js';
import { reserveCheckpoint, verifyAtCheckpoint } from './checkpoint.js';
import { HeldChunk } from './held-chunk.js';
import { HeldQueue } from './held-queue.js';
import { checkSecondWrite, isShared, noteModification } from './sharing.js';

// Follows a written buffer from `write()` to the implementer's callback. A copy is taken only for the time in which
// somebody could change the bytes to another's harm: most writes are done before `write()` returns, and need none.

/** The stream whose 'data' event is handing over `bytes` right now, if there is one. */
function producerOf(bytes: Uint8Array): Monitor | undefined {
  return context.chunk === bytes ? context.source : undefined;
}

/** It comes through a pipe, and no other consumer gets it. */
function isExclusive(bytes: Uint8Array): boolean {
  return producerOf(bytes)?.view.pipes === 1 && !isShared(bytes);
}

/** Only the stream that is being written to has the bytes, so nobody else can change them or see them change. */
function isPrivate(bytes: Uint8Array): boolean {
  return producerOf(bytes)?.makesFreshChunks === true && isExclusive(bytes);
}

export function beforeBytesWritten(monitor: Monitor, bytes: Uint8Array): void {
  monitor.lastWritten?.verifyAgainst(bytes);
  if (context.chunk !== bytes) checkSecondWrite(monitor, bytes);
  monitor.incoming = bytes;
}

/** The implementer did not get the chunk during `write()`, so it waits in the stream's queue. */
export function holdQueuedWrite(monitor: Monitor, bytes: Uint8Array): void {
  if (isPrivate(bytes)) return;
  const held = new HeldChunk(monitor, bytes, 'write', producerOf(bytes));
  held.rememberCaller();
  (monitor.heldWrites ??= new HeldQueue()).add(held);
}

function hold(operation: Operation, held: HeldChunk): void {
  if (operation.held === undefined) operation.held = [held];
  else operation.held.push(held);
}

/**
 * The implementer is about to get `chunk`. Gives the caller's own buffer if this is happening inside its `write()`;
 * pass that on to `afterDispatch`.
 */
export function beforeDispatch(monitor: Monitor, operation: Operation, chunk: unknown): Uint8Array | undefined {
  const queued = monitor.heldWrites?.first;
  if (queued !== undefined && isSameChunk(queued.bytes, chunk)) {
    monitor.heldWrites?.shift();
    queued.verify();
    hold(operation, queued);
    return undefined;
  }
  const { incoming } = monitor;
  if (incoming === undefined || !isSameChunk(incoming, chunk)) return undefined;
  monitor.incoming = undefined;
  if (operation.native) return incoming;
  if (!isExclusive(incoming)) hold(operation, new HeldChunk(monitor, incoming, 'write', producerOf(incoming)));
  if (monitor.lastWasAsync) reserveCheckpoint();
  return incoming;
}

/** The implementer has returned without calling back. */
export function afterDispatch(monitor: Monitor, operation: Operation, incoming: Uint8Array | undefined): void {
  if (!operation.native) {
    for (const held of operation.held ?? []) {
      if (!held.changed) continue;
      noteModification(held, operation);
      held.renew();
    }
  }
  if (incoming === undefined || isPrivate(incoming)) return;
  if (operation.held === undefined) hold(operation, new HeldChunk(monitor, incoming, 'write', producerOf(incoming)));
  const held = operation.held?.at(-1);
  held?.rememberCaller();
  if (held !== undefined && !operation.native) verifyAtCheckpoint(held);
}

/** The implementer is done with its chunks: it calls back, or pushes one on as its own output. */
export function releaseChunks(operation: Operation): void {
  const chunks = operation.held;
  if (chunks === undefined) return;
  operation.held = undefined;
  for (const held of chunks) {
    if (operation.native) held.verify();
    else if (operation.returned && !held.piped) held.verify('warning');
    else if (held.changed) noteModification(held, operation);
    held.release();
  }
}
