import { builtin } from '../../../report/builtins.js';
import { sizeOf } from '../../core/chunk.js';
import { fieldNamed } from '../../core/reflect/fields.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { ResourceState } from '../../core/resources/resource.js';
import type { AnyStream } from '../emitters/emitter.js';

// A worker's stdout and stderr go out through its parent, one message at a time, and no code of the worker runs when the
// parent exits. So the two threads keep a count of what is on its way, in memory that they share.

const KEY = 'iosan worker output';
export const WORKER_OUTPUTS = ['stdout', 'stderr'];

const threads = builtin('node:worker_threads');
/** Read before a worker of this thread's own replaces it. */
const ownCounts = threads.getEnvironmentData(KEY) as Int32Array | undefined;

const counts = new ResourceState((): { cell?: Int32Array | undefined } => ({}));

/** Call it just before a worker is made, which takes a copy of the environment data. */
export function shareCounts(): Int32Array | undefined {
  const shared = typeof SharedArrayBuffer === 'function' ? new Int32Array(new SharedArrayBuffer(8)) : undefined;
  threads.setEnvironmentData(KEY, shared as Int32Array);
  return shared;
}

/** `stream` is the parent's end of the output at `index`. */
export function receiveCounts(stream: NodeStream, shared: Int32Array, index: number): void {
  counts.of(stream).cell = shared.subarray(index);
}

export function noteSent(stream: AnyStream, chunk: unknown): void {
  const index = WORKER_OUTPUTS.indexOf(fieldNamed(stream, 'kName') as string);
  if (ownCounts !== undefined && index !== -1) Atomics.add(ownCounts, index, sizeOf(chunk) ?? 0);
}

export function noteReceived(stream: NodeStream, chunk: unknown): void {
  const cell = counts.peek(stream)?.cell;
  if (cell !== undefined) Atomics.sub(cell, 0, sizeOf(chunk) ?? 0);
}

/** How much a worker has written that has not reached `stream`. */
export function stillInWorker(stream: NodeStream): number {
  const cell = counts.peek(stream)?.cell;
  return cell === undefined ? 0 : Atomics.load(cell, 0);
}
