import { isSameChunk } from '../../../core/chunk.js';
import { running } from '../../../core/running.js';
import { type NodeStream, RuleState } from '../../../core/resources/node-stream.js';
import type { Operation } from '../../../core/resources/operation.js';
import { Snapshot } from '../../../core/snapshot.js';
import { checkSecondWrite, noteModification, type SeenAt } from '../../buffer-modified/streams.js';
import { reserveCheckpoint, verifyAtCheckpoint } from './checkpoint.js';
import { HeldQueue } from './held-queue.js';
import { HeldWrite, type Newest } from './held-write.js';

// Follows a written buffer from `write()` to the implementer's callback. A copy is taken only for the time in which
// somebody could change the bytes to another's harm: a piped chunk that is done before `write()` returns needs none.

interface Writes extends Newest {
  /** The chunk of the `write()` that is running, until the implementer gets it. */
  incoming: Uint8Array | undefined;
  queue: HeldQueue | undefined;
  /** The caller's own buffer, while the implementer runs inside `write()`, and its content then if anybody could care. */
  given: Uint8Array | undefined;
  asGiven: Snapshot | undefined;
  /** The chunks that must not change until the implementer calls back. */
  pending: HeldWrite[] | undefined;
  lastWasAsync: boolean;
}

const writesOf = new RuleState((stream): Writes => ({
  stream,
  written: undefined,
  produced: undefined,
  incoming: undefined,
  queue: undefined,
  given: undefined,
  asGiven: undefined,
  pending: undefined,
  lastWasAsync: true,
}));

/** It comes through a pipe, and no other consumer gets it. */
function isExclusive(bytes: unknown): boolean {
  return running.chunk === bytes && running.source?.pipesAlone === true;
}

/** Only the stream that is being written to has the bytes, so nobody else can change them or see them change. */
export function isPrivate(bytes: unknown): boolean {
  return isExclusive(bytes) && running.source?.builtin !== undefined;
}

function hold(writes: Writes, bytes: Uint8Array): HeldWrite {
  const producer = running.chunk === bytes ? running.source : undefined;
  return new HeldWrite(writes, bytes, producer && writesOf.of(producer));
}

export function holdsWrites(stream: NodeStream): boolean {
  const writes = writesOf.peek(stream);
  return writes !== undefined && (writes.written !== undefined || writes.queue?.first !== undefined);
}

/** Whether the next call of the implementer may get a chunk that is being followed. */
export function expectsDispatch(stream: NodeStream): boolean {
  const writes = writesOf.peek(stream);
  return writes !== undefined && (writes.incoming !== undefined || writes.queue?.first !== undefined);
}

/** Whether a chunk that the stream pushes now may be one that is being followed. */
export function watchesPushes(stream: NodeStream): boolean {
  const writes = writesOf.peek(stream);
  if (writes === undefined) return false;
  return writes.produced !== undefined || writes.given !== undefined || writes.pending !== undefined;
}

export function beforeBytesWritten(stream: NodeStream, bytes: Uint8Array): void {
  writesOf.peek(stream)?.written?.verifyAgainst(bytes);
  if (running.chunk !== bytes) checkSecondWrite(stream, bytes);
  if (stream.builtin === undefined || !isPrivate(bytes)) writesOf.of(stream).incoming = bytes;
}

/** The implementer did not get the chunk during `write()`, so it waits in the stream's queue. */
export function holdQueuedWrite(stream: NodeStream, bytes: Uint8Array): void {
  if (isPrivate(bytes)) return;
  const writes = writesOf.of(stream);
  (writes.queue ??= new HeldQueue()).add(hold(writes, bytes));
}

/** `write(chunk)` has returned. */
export function holdIfQueued(stream: NodeStream, chunk: unknown): void {
  const writes = writesOf.peek(stream);
  const bytes = writes?.incoming;
  if (writes === undefined || bytes === undefined || bytes !== chunk) return;
  writes.incoming = undefined;
  if (stream.view.keepsWrites) holdQueuedWrite(stream, bytes);
}

export function forgetQueuedWrites(stream: NodeStream): void {
  writesOf.peek(stream)?.queue?.clear();
}

/** An HTTP message is about to hand its socket what it has queued. */
export function handOverQueuedWrites(stream: NodeStream): void {
  for (let held = writesOf.peek(stream)?.queue?.first; held !== undefined; held = held.next) held.verify();
  forgetQueuedWrites(stream);
}

/** The implementer is about to get `chunk`. */
export function beforeDispatch(stream: NodeStream, operation: Operation, chunk: unknown): void {
  const writes = writesOf.peek(stream);
  if (writes === undefined) return;
  const queued = writes.queue?.first;
  if (queued !== undefined && isSameChunk(queued.bytes, chunk)) {
    writes.queue?.shift();
    queued.verify();
    (writes.pending ??= []).push(queued);
    return;
  }
  const { incoming } = writes;
  if (incoming === undefined || (incoming !== chunk && !isSameChunk(incoming, chunk))) return;
  writes.incoming = undefined;
  writes.given = incoming;
  if (operation.native) return;
  if (!isExclusive(incoming)) writes.asGiven = Snapshot.of(incoming);
  if (writes.lastWasAsync) reserveCheckpoint();
}

/** Only the implementer has run since it was given the caller's buffer, so a change is its own. */
function checkGiven(writes: Writes, operation: Operation, seenAt: SeenAt): void {
  const { given, asGiven } = writes;
  writes.given = writes.asGiven = undefined;
  if (given === undefined || asGiven === undefined) return;
  if (asGiven.differs(given)) noteModification(writes.stream, operation, given, asGiven.describeChange(given), seenAt);
  asGiven.release();
}

/** The chunks of `operation`, if it is the one that took them. */
function takenBy(stream: NodeStream, operation: Operation): Writes | undefined {
  return stream.taking === operation ? writesOf.peek(stream) : undefined;
}

/** The implementer has returned without calling back. */
export function afterDispatch(stream: NodeStream, operation: Operation): void {
  const writes = takenBy(stream, operation);
  if (writes === undefined) return;
  for (const held of operation.native ? [] : (writes.pending ?? [])) {
    const { change } = held;
    if (change === undefined) continue;
    noteModification(stream, operation, held.bytes, change, 'later');
    held.renew();
  }
  const { given } = writes;
  checkGiven(writes, operation, 'return');
  if (given !== undefined) holdPendingWrite(stream, operation, given);
}

/** `operation` outlasts the `write()` that gave it `bytes`. */
export function holdPendingWrite(stream: NodeStream, operation: Operation, bytes: Uint8Array): void {
  if (isPrivate(bytes)) return;
  const writes = writesOf.of(stream);
  const held = hold(writes, bytes);
  (writes.pending ??= []).push(held);
  if (!operation.native) verifyAtCheckpoint(held);
}

/** The implementer is done with its chunks: it calls back, or pushes one on as its own output. */
function release(writes: Writes, operation: Operation, seenAt: SeenAt): void {
  checkGiven(writes, operation, seenAt);
  const chunks = writes.pending;
  if (chunks === undefined) return;
  writes.pending = undefined;
  for (const held of chunks) {
    if (operation.native) held.verify();
    else if (operation.returned && !held.piped) held.verify('warning');
    else {
      const { change } = held;
      if (change !== undefined) noteModification(writes.stream, operation, held.bytes, change, seenAt);
    }
    held.release();
  }
}

export function afterCallback(stream: NodeStream, operation: Operation): void {
  const writes = takenBy(stream, operation);
  if (writes === undefined) return;
  writes.lastWasAsync = operation.returned;
  release(writes, operation, 'callback');
}

/** The implementer threw. */
export function abandonChunks(stream: NodeStream, operation: Operation): void {
  const writes = takenBy(stream, operation);
  if (writes === undefined) return;
  for (const held of writes.pending ?? []) held.release();
  writes.pending = writes.given = writes.asGiven = undefined;
}

export function beforeBytesPushed(stream: NodeStream, bytes: Uint8Array): void {
  const writes = writesOf.peek(stream);
  if (writes === undefined) return;
  const { taking } = stream;
  // From here on, a change to a chunk that a transform passes through is the doing of its consumers.
  if (taking !== undefined && (writes.given === bytes || writes.pending?.[0]?.bytes === bytes))
    release(writes, taking, 'push');
  writes.produced?.verifyAgainst(bytes);
}
