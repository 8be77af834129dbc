import type { Monitor } from '../monitor.js';
import { SLOTS } from '../operation.js';
import { HeldChunk } from './held-chunk.js';
import { HeldQueue } from './held-queue.js';
import { releaseChunks } from './write-buffers.js';

// Follows a pushed buffer while it waits in the read queue. One that goes straight to the consumers needs no copy.

export function beforeBytesPushed(monitor: Monitor, bytes: Uint8Array): void {
  const { slots } = monitor;
  const operation = slots[SLOTS.write]?.held === undefined ? slots[SLOTS.transform] : slots[SLOTS.write];
  // From here on, a change to a chunk that a transform passes through is the doing of its consumers.
  if (operation?.held?.[0]?.bytes === bytes) releaseChunks(operation);
  monitor.lastProduced?.verifyAgainst(bytes);
}

/** `start` is how much had been queued before it. */
export function holdQueuedRead(monitor: Monitor, bytes: Uint8Array, start: number): void {
  if (monitor.makesFreshChunks || monitor.view.decodes) return;
  const call = monitor.profile.family === 'minipass' ? 'write' : 'push';
  const held = new HeldChunk(monitor, bytes, call, undefined);
  held.start = start;
  held.rememberCaller();
  (monitor.heldReads ??= new HeldQueue()).add(held);
}

/** Verifies each chunk of which a consumer is about to get any part. */
export function verifyConsumed(monitor: Monitor, queue: HeldQueue): void {
  // `setEncoding()` has turned the queue into text.
  if (monitor.view.decodes) queue.clear();
  const consumed = monitor.everQueued - monitor.view.queuedReads;
  while (queue.first !== undefined && queue.first.start < consumed) {
    const held = queue.shift();
    held?.verify();
    held?.release();
  }
}
