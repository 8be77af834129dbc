import { Stack } from '../../../report/blame/stack.js';
import { sizeOf } from '../../model/chunk.js';
import { onCollection } from '../../model/registry.js';
import { type Exit, onExit } from '../../output/exit.js';
import { Subject } from '../../output/subject.js';
import { checkWriterAtExit } from '../../rules/unflushed/streams.js';
import type { AnyStream } from './emitter.js';
import { fieldOf } from './fields.js';
import { isKept } from './outlets.js';

// `sonic-boom`, which pino writes with, and its copies are plain emitters that queue text for `fs.write`. Such a writer
// is first seen when its constructor adds a 'newListener' listener.

const writers = new Map<WeakRef<AnyStream>, Subject>();
const seen = new WeakSet<object>();
let watching = false;

/** What has been given to `fs.write` has left the queue. */
function queuedIn(queue: unknown): number {
  return Array.isArray(queue) ? queue.flat().reduce((sum: number, chunk) => sum + (sizeOf(chunk) ?? 0), 0) : 0;
}

function atExit(exit: Exit): void {
  for (const [ref, subject] of writers) {
    const writer = ref.deref();
    if (writer === undefined || fieldOf(writer, 'destroyed') === true) continue;
    const isOpening = fieldOf(writer, 'fd') === -1 && fieldOf(writer, '_opening') === true;
    const queued = queuedIn(fieldOf(writer, '_bufs'));
    if (queued > 0 && (isOpening || isKept(writer))) checkWriterAtExit(exit, subject, queued);
  }
}

export function noteLogWriter(emitter: AnyStream): void {
  if (!Array.isArray(fieldOf(emitter, '_bufs')) || !('flushSync' in emitter)) return;
  if (seen.has(emitter)) return;
  seen.add(emitter);
  if (!watching) onExit(atExit);
  watching = true;
  const name = fieldOf(fieldOf(emitter, 'constructor'), 'name');
  const ref = new WeakRef(emitter);
  writers.set(ref, new Subject(typeof name === 'string' ? name : 'Writer', Stack.ifCheap()));
  onCollection(emitter, writers.delete.bind(writers, ref));
}
