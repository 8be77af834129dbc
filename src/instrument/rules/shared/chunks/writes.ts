import { isUint8Array } from '../../../../io/arguments.js';
import { isSameChunk } from '../../../core/chunk.js';
import type { StreamEvents } from '../../../core/events/streams.js';
import type { NodeStream } from '../../../core/resources/node-stream.js';
import type { Operation } from '../../../core/resources/operation.js';
import { ResourceState } from '../../../core/resources/resource.js';
import { isInLonePipe, running } from '../../../core/running.js';
import { Snapshot } from '../../../core/snapshot.js';
import { reserveCheckpoint, verifyAtCheckpoint } from './checkpoint.js';
import type { SeenAt } from './events.js';
import { HeldQueue } from './held-queue.js';
import { HeldWrite, type Newest, PUSHES, WRITES } from './held-write.js';
import { checkSecondWrite, isShared, noteModification } from './modifications.js';

// Follows a written buffer from `write()` to the implementer's callback. A copy is taken only for the time in which
// somebody could change the bytes to another's harm: a piped chunk that is done before `write()` returns needs none.

interface Writes extends Newest {
  queue: HeldQueue | undefined;
  /** The caller's own buffer, while the implementer runs inside `write()`, and its content then if anybody could care. */
  given: Uint8Array | undefined;
  asGiven: Snapshot | undefined;
  /** The chunks that must not change until the implementer calls back. */
  pending: HeldWrite[] | undefined;
  lastWasAsync: boolean;
}

const writesOf = new ResourceState((stream: NodeStream): Writes => ({
  stream,
  written: undefined,
  produced: undefined,
  queue: undefined,
  given: undefined,
  asGiven: undefined,
  pending: undefined,
  lastWasAsync: true,
}));

/** It comes through a pipe, and no other consumer gets it. */
function isExclusive(bytes: unknown): boolean {
  return isInLonePipe(bytes) && !isShared(bytes);
}

/** Only the stream that is being written to has the bytes, so nobody else can change them or see them change. */
function isPrivate(bytes: unknown): boolean {
  return isExclusive(bytes) && running.source?.builtin !== undefined;
}

function hold(writes: Writes, bytes: Uint8Array): HeldWrite {
  const producer = running.chunk === bytes ? running.source : undefined;
  return new HeldWrite(writes, bytes, producer && writesOf.of(producer));
}

export function beforeWrite({ target: stream, data, queued, refusal }: StreamEvents['write:call']): void {
  if (refusal !== undefined) return;
  // Chunks that reached the implementer in another form were never matched.
  if (stream.builtin === 'outgoing' ? !stream.view.keepsWrites : queued === 0) forgetQueuedWrites(stream);
  if (!isUint8Array(data)) return;
  writesOf.peek(stream)?.written?.verifyAgainst(data);
  if (running.chunk !== data) checkSecondWrite(stream, data);
}

/** The implementer did not get the chunk during `write()`, so it waits in the stream's queue. */
export function holdQueuedWrite(stream: NodeStream, bytes: unknown): void {
  if (!isUint8Array(bytes) || isPrivate(bytes)) return;
  const writes = writesOf.of(stream);
  (writes.queue ??= new HeldQueue()).add(hold(writes, bytes));
}

function forgetQueuedWrites(stream: NodeStream): void {
  writesOf.peek(stream)?.queue?.clear();
}

/** An HTTP message is about to hand its socket what it has queued. */
export function handOverQueuedWrites(stream: NodeStream): void {
  for (let held = writesOf.peek(stream)?.queue?.first; held !== undefined; held = held.next) held.verify();
  forgetQueuedWrites(stream);
}

/** The implementer is about to get `chunk`. */
export function beforeDispatch(stream: NodeStream, operation: Operation, chunk: unknown): void {
  const queued = writesOf.peek(stream)?.queue?.first;
  if (queued !== undefined && isSameChunk(queued.bytes, chunk)) {
    const writes = writesOf.of(stream);
    writes.queue?.shift();
    queued.verify();
    (writes.pending ??= []).push(queued);
    return PUSHES.turnOn(stream);
  }
  const { incoming } = stream;
  if (operation.native || !isUint8Array(incoming) || !isSameChunk(incoming, chunk)) return;
  const writes = writesOf.of(stream);
  writes.given = incoming;
  PUSHES.turnOn(stream);
  if (!isExclusive(incoming)) writes.asGiven = Snapshot.of(incoming, stream);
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

/** The implementer has returned without calling back. `direct` is its chunk, if that came straight from `write()`. */
export function afterDispatch(stream: NodeStream, operation: Operation, direct: unknown): void {
  if (stream.taking !== operation) return;
  const known = writesOf.peek(stream);
  for (const held of operation.native ? [] : (known?.pending ?? [])) {
    const { change } = held;
    if (change === undefined) continue;
    noteModification(stream, operation, held.bytes, change, 'later');
    held.renew();
  }
  // A chunk that was followed, and is no longer, has been pushed on.
  const wasPushedOn = WRITES.isOn(stream) && !operation.native && known?.given === undefined;
  if (known !== undefined) checkGiven(known, operation, 'return');
  if (wasPushedOn || !isUint8Array(direct) || isPrivate(direct)) return;
  const writes = writesOf.of(stream);
  const held = hold(writes, direct);
  (writes.pending ??= []).push(held);
  PUSHES.turnOn(stream);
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
  if (stream.taking !== operation) return;
  const writes = writesOf.of(stream);
  writes.lastWasAsync = operation.returned;
  release(writes, operation, 'callback');
  if (!operation.returned && writes.written === undefined && writes.queue?.first === undefined) WRITES.turnOff(stream);
}

/** The implementer threw. */
export function abandonChunks(stream: NodeStream, operation: Operation): void {
  const writes = takenBy(stream, operation);
  if (writes === undefined) return;
  for (const held of writes.pending ?? []) held.release();
  writes.pending = writes.given = writes.asGiven = undefined;
}

export function beforePush(stream: NodeStream, bytes: unknown): void {
  const writes = writesOf.of(stream);
  if ((writes.produced ?? writes.given ?? writes.pending) === undefined) return PUSHES.turnOff(stream);
  if (stream.builtin !== undefined || !isUint8Array(bytes)) return;
  const { taking } = stream;
  // From here on, a change to a chunk that a transform passes through is the doing of its consumers.
  if (taking !== undefined && (writes.given === bytes || writes.pending?.[0]?.bytes === bytes))
    release(writes, taking, 'push');
  writes.produced?.verifyAgainst(bytes);
}
