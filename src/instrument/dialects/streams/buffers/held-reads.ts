import type { Stack } from '../../../../report/blame/stack.js';
import { Snapshot } from '../../../model/snapshot.js';
import type { Monitor } from '../monitor.js';
import { holdingStack, reportReuse } from './reuse.js';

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
export class HeldReads {
  count = 0;
  readonly #holder: Monitor;
  #oldest = newRing();
  #free = this.#oldest;
  #entries = 1;

  constructor(holder: Monitor) {
    this.#holder = holder;
  }

  add(bytes: Uint8Array, start: number): void {
    const entry = this.#free;
    entry.bytes = bytes;
    entry.snapshot = Snapshot.of(bytes);
    entry.start = start;
    entry.at = holdingStack(this.#holder);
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
    const { view, everQueued } = this.#holder;
    const consumed = everQueued - view.queuedReads;
    while (this.count > 0 && this.#oldest.start < consumed) {
      const { bytes, snapshot, at } = this.#oldest as Entry & { bytes: Uint8Array; snapshot: Snapshot };
      const change = snapshot.differs(bytes) ? snapshot.describeChange(bytes) : undefined;
      this.#dropOldest();
      // `setEncoding()` turns the queue into text, after which the buffers are free.
      if (change === undefined || view.decodes) continue;
      const call = this.#holder.profile.family === 'minipass' ? 'write' : 'push';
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
