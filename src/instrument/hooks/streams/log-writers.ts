import { sizeOf } from '../../core/chunk.js';
import { LiveSet } from '../../core/collection.js';
import { channel, THREAD } from '../../core/dispatcher.js';
import { type Exit, onExit } from '../../core/exit.js';
import { constructorsOf } from '../../core/made-at.js';
import { classNameOf, fieldOf } from '../../core/reflect/fields.js';
import { stackToBlame } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import type { AnyStream } from '../emitters/emitter.js';
import { isKept } from './outlets.js';

// `sonic-boom`, which pino writes with, and its copies are plain emitters that queue text for `fs.write`. Such a writer
// is first seen when its constructor adds a 'newListener' listener.

const EXIT = channel('outlet', 'writer:exit');

const writers = new LiveSet<AnyStream>();
const subjects = new WeakMap<object, Subject>();

/** What has been given to `fs.write` has left the queue. */
function queuedIn(queue: unknown): number {
  return Array.isArray(queue) ? queue.flat().reduce((sum: number, chunk) => sum + (sizeOf(chunk) ?? 0), 0) : 0;
}

/** It has emitted 'error' for a chunk, as when its reader has left, and does not go on. */
function hasFailed(writer: AnyStream): boolean {
  return fieldOf(writer, '_writing') === false && Boolean(sizeOf(fieldOf(writer, '_writingBuf')));
}

function atExit(exit: Exit): void {
  for (const writer of writers.list()) {
    const subject = subjects.get(writer);
    if (subject === undefined || fieldOf(writer, 'destroyed') === true || hasFailed(writer)) continue;
    const isOpening = fieldOf(writer, 'fd') === -1 && fieldOf(writer, '_opening') === true;
    const queued = queuedIn(fieldOf(writer, '_bufs'));
    if (queued > 0 && (isOpening || isKept(writer))) EXIT.emit({ target: THREAD, exit, subject, queued });
  }
}

export function noteLogWriter(emitter: AnyStream): void {
  if (!Array.isArray(fieldOf(emitter, '_bufs')) || !('flushSync' in emitter) || subjects.has(emitter)) return;
  subjects.set(emitter, new Subject(classNameOf(emitter) ?? 'Writer', stackToBlame(), constructorsOf(emitter)));
  writers.add(emitter);
  onExit(atExit);
}
