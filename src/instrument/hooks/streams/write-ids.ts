import { channel } from '../../core/dispatcher.js';
import { ResourceState } from '../../core/resources/resource.js';
import type { Refusal } from '../../core/resources/stream-view.js';
import { StreamMonitor } from './monitor.js';

// Joins each write to the implementer's callback for its chunk. A stream completes its writes in order.

const WRITE_SETTLE = channel('stream', 'write:settle');

const unsettled = new ResourceState((): { id: number; size: number | undefined }[] => []);

/** The write is about to be made. */
export function expectSettling(stream: StreamMonitor, id: number, size: number | undefined): void {
  if (WRITE_SETTLE.isWanted(stream)) unsettled.of(stream).push({ id, size });
}

/** The oldest `count` writes are over. */
export function settleWrites(stream: StreamMonitor, count: number, error?: unknown): void {
  if (!WRITE_SETTLE.isWanted(stream)) return;
  for (const { id, size } of unsettled.peek(stream)?.splice(0, count) ?? []) {
    WRITE_SETTLE.emit({ target: stream, id, size, error: error ?? undefined, byNode: stream.carriesHttp });
  }
}

/** The write `id` will reach no implementer: it was refused, or its stream has none. */
export function settleAtOnce(stream: StreamMonitor, id: number, refusal?: Refusal): void {
  if (!WRITE_SETTLE.isWanted(stream)) return;
  const writes = unsettled.peek(stream) ?? [];
  const index = writes.findLastIndex((write) => write.id === id);
  const error = refusal && new Error(`The stream was ${refusal} before this write.`);
  for (const { size } of index === -1 ? [] : writes.splice(index, 1)) {
    WRITE_SETTLE.emit({ target: stream, id, size, error, byNode: stream.carriesHttp });
  }
}

/** The stream is closing, so the writes that it still has have failed. */
export function failUnsettledWrites(stream: StreamMonitor): void {
  if (unsettled.peek(stream)?.length) settleWrites(stream, Infinity, new Error('The stream closed before this write.'));
}
