import { isUint8Array } from '../../../../io/arguments.js';
import type { Stack } from '../../../../report/blame/stack.js';
import { Interest } from '../../../core/dispatcher.js';
import type { NodeStream } from '../../../core/resources/node-stream.js';
import { ResourceState } from '../../../core/resources/resource.js';
import { RepeatedCall } from '../../../core/sampler.js';
import { Snapshot } from '../../../core/snapshot.js';
import { holdingStacks, reportReuse } from './reuse.js';

interface Entry {
  bytes: Uint8Array | undefined;
  snapshot: Snapshot | undefined;
  /** How much had been queued before it. */
  start: number;
  at: Stack | undefined;
  next: Entry;
}

/** A ring that has grown past this is given up when it is next empty. */
const MAX_IDLE_ENTRIES = 2048;

function newRing(): Entry {
  const entry = { bytes: undefined, snapshot: undefined, start: 0, at: undefined, next: undefined as never as Entry };
  return (entry.next = entry);
}

/**
 * The buffers that wait in a stream's read queue, with the content that they must still have when they are read. One
 * that goes straight to the consumers needs no copy. The entries form a ring, so that a chunk allocates nothing.
 */
class HeldReads {
  count = 0;
  /** How much has ever been put in the read queue, in its own unit. */
  everQueued = 0;
  readonly #holder: NodeStream;
  readonly #stacks: RepeatedCall;
  #oldest = newRing();
  #free = this.#oldest;
  #entries = 1;

  constructor(holder: NodeStream) {
    this.#holder = holder;
    this.#stacks = holdingStacks.of(holder);
  }

  add(bytes: Uint8Array, start: number): void {
    const entry = this.#free;
    entry.bytes = bytes;
    entry.snapshot = Snapshot.of(bytes, this.#holder);
    entry.start = start;
    entry.at = this.#stacks.stack();
    if (++this.count === this.#entries) {
      const added = newRing();
      added.next = entry.next;
      entry.next = added;
      this.#entries++;
    }
    this.#free = entry.next;
  }

  /** Verifies each chunk of which a consumer is about to get any part. */
  verifyConsumed(): void {
    const { view } = this.#holder;
    const consumed = this.everQueued - view.queuedReads;
    while (this.count > 0 && this.#oldest.start < consumed) {
      const { bytes, snapshot, at } = this.#oldest as Entry & { bytes: Uint8Array; snapshot: Snapshot };
      const change = snapshot.differs(bytes) ? snapshot.describeChange(bytes) : undefined;
      this.#dropOldest();
      // `setEncoding()` turns the queue into text, after which the buffers are free.
      if (change === undefined || view.decodes) continue;
      const call = view.queuedBy;
      reportReuse(this.#holder, { bytes, change, call, fromSource: call === 'push', at });
    }
  }

  clear(): void {
    while (this.count > 0) this.#dropOldest();
  }

  #dropOldest(): void {
    const entry = this.#oldest;
    entry.snapshot?.release();
    entry.bytes = entry.snapshot = undefined;
    this.#oldest = entry.next;
    if (--this.count > 0 || this.#entries <= MAX_IDLE_ENTRIES) return;
    this.#oldest = this.#free = newRing();
    this.#entries = 1;
  }
}

/** On while a stream's read queue may hold a buffer. */
export const READS = new Interest('off');

const heldReads = new ResourceState((stream: NodeStream) => new HeldReads(stream));

/** `chunk` has made the read queue `added` longer than it was `before`. */
export function holdQueuedRead(stream: NodeStream, chunk: unknown, before: number, added: number): void {
  const isHeld = isUint8Array(chunk) && !stream.view.decodes;
  const reads = isHeld ? heldReads.of(stream) : heldReads.peek(stream);
  if (reads === undefined) return;
  // The oldest readable-stream gives data to `read()` with no event, so its chunks are never seen to leave.
  if (before === 0) reads.clear();
  if (reads.count === 0) reads.everQueued = before;
  if (isHeld) reads.add(chunk, reads.everQueued);
  reads.everQueued += added;
  READS.turnOn(stream);
}

export function verifyConsumed(stream: NodeStream): void {
  const reads = heldReads.of(stream);
  reads.verifyConsumed();
  if (reads.count === 0) READS.turnOff(stream);
}
