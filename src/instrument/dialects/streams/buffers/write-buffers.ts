import { Snapshot } from '../../../model/snapshot.js';
import { isSameChunk } from '../chunk.js';
import { context } from '../context.js';
import type { Monitor } from '../monitor.js';
import type { Operation } from '../operation.js';
import { reserveCheckpoint, verifyAtCheckpoint } from './checkpoint.js';
import { HeldQueue } from './held-queue.js';
import { HeldWrite } from './held-write.js';
import { checkSecondWrite, noteModification } from './sharing.js';

// Follows a written buffer from `write()` to the implementer's callback. A copy is taken only for the time in which
// somebody could change the bytes to another's harm: a piped chunk that is done before `write()` returns needs none.

/** The stream whose 'data' event is handing over `bytes` right now, if there is one. */
function producerOf(bytes: unknown): Monitor | undefined {
  return context.chunk === bytes ? context.source : undefined;
}

/** It comes through a pipe, and no other consumer gets it. */
function isExclusive(bytes: unknown): boolean {
  return producerOf(bytes)?.pipesAlone === true;
}

/** Only the stream that is being written to has the bytes, so nobody else can change them or see them change. */
export function isPrivate(bytes: unknown): boolean {
  return producerOf(bytes)?.makesFreshChunks === true && isExclusive(bytes);
}

export function beforeBytesWritten(monitor: Monitor, bytes: Uint8Array): void {
  monitor.lastWritten?.verifyAgainst(bytes);
  if (context.chunk !== bytes) checkSecondWrite(monitor, bytes);
  if (monitor.profile.builtin === undefined || !isPrivate(bytes)) monitor.incoming = bytes;
}

/** The implementer did not get the chunk during `write()`, so it waits in the stream's queue. */
export function holdQueuedWrite(monitor: Monitor, bytes: Uint8Array): void {
  if (!isPrivate(bytes)) (monitor.heldWrites ??= new HeldQueue()).add(new HeldWrite(monitor, bytes, producerOf(bytes)));
}

/** The implementer is about to get `chunk`. */
export function beforeDispatch(monitor: Monitor, operation: Operation, chunk: unknown): void {
  const queued = monitor.heldWrites?.first;
  if (queued !== undefined && isSameChunk(queued.bytes, chunk)) {
    monitor.heldWrites?.shift();
    queued.verify();
    (operation.held ??= []).push(queued);
    return;
  }
  const { incoming } = monitor;
  if (incoming === undefined || (incoming !== chunk && !isSameChunk(incoming, chunk))) return;
  monitor.incoming = undefined;
  operation.given = incoming;
  if (operation.native) return;
  if (!isExclusive(incoming)) operation.asGiven = Snapshot.of(incoming);
  if (monitor.lastWasAsync) reserveCheckpoint();
}

/** Only the implementer has run since it was given the caller's buffer, so a change is its own. */
function checkGiven(monitor: Monitor, operation: Operation): void {
  const { given, asGiven } = operation;
  if (given === undefined || asGiven === undefined) return;
  operation.asGiven = undefined;
  if (asGiven.differs(given)) noteModification(monitor, operation, given, asGiven.describeChange(given));
  asGiven.release();
}

/** The implementer has returned without calling back. */
export function afterDispatch(monitor: Monitor, operation: Operation): void {
  for (const held of operation.native ? [] : (operation.held ?? [])) {
    const { change } = held;
    if (change === undefined) continue;
    noteModification(monitor, operation, held.bytes, change);
    held.renew();
  }
  checkGiven(monitor, operation);
  const { given } = operation;
  operation.given = undefined;
  if (given === undefined || isPrivate(given)) return;
  const held = new HeldWrite(monitor, given, producerOf(given));
  (operation.held ??= []).push(held);
  if (!operation.native) verifyAtCheckpoint(held);
}

/** The implementer is done with its chunks: it calls back, or pushes one on as its own output. */
export function releaseChunks(monitor: Monitor, operation: Operation): void {
  if (operation.asGiven !== undefined) checkGiven(monitor, operation);
  operation.given = undefined;
  if (operation.held !== undefined) releaseHeld(monitor, operation, operation.held);
}

function releaseHeld(monitor: Monitor, operation: Operation, chunks: HeldWrite[]): void {
  operation.held = undefined;
  for (const held of chunks) {
    if (operation.native) held.verify();
    else if (operation.returned && !held.piped) held.verify('warning');
    else {
      const { change } = held;
      if (change !== undefined) noteModification(monitor, operation, held.bytes, change);
    }
    held.release();
  }
}

export function beforeBytesPushed(monitor: Monitor, bytes: Uint8Array): void {
  const { taking } = monitor;
  // From here on, a change to a chunk that a transform passes through is the doing of its consumers.
  if (taking?.given === bytes || taking?.held?.[0]?.bytes === bytes) releaseChunks(monitor, taking);
  monitor.lastProduced?.verifyAgainst(bytes);
}
