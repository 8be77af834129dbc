import type * as Web from 'node:stream/web';
import { readableOf, writableOf } from './monitors.js';
import { stateOf, type TransformState } from './node-state.js';
import { observe } from './observe.js';
import { enqueuing, locking } from './readable-methods.js';
import type { ReadableMonitor } from './readable-monitor.js';

function streamOf(part: unknown): object | undefined {
  return stateOf<{ stream?: object }>(part)?.stream;
}

export function observeWritableMethods(web: Pick<typeof Web, 'WritableStream' | 'WritableStreamDefaultWriter'>): void {
  const { prototype } = web.WritableStream;
  observe(prototype, 'abort', (stream) => writableOf(stream)?.needsLock('abort'));
  observe(prototype, 'getWriter', locking('getWriter'));
  observe(prototype, 'close', (stream) => {
    const monitor = writableOf(stream);
    return monitor?.holder ? monitor.needsLock('close') : { reject: monitor?.closing() };
  });

  const { prototype: writers } = web.WritableStreamDefaultWriter;
  observe(writers, 'close', (writer) => ({ reject: writableOf(streamOf(writer))?.closing() }));
  observe(writers, 'write', (writer, chunk) => writableOf(streamOf(writer))?.writing(chunk));
}

function outputOf(controller: unknown): ReadableMonitor | undefined {
  return readableOf(stateOf<TransformState>(streamOf(controller))?.readable);
}

export function observeTransformMethods(web: Pick<typeof Web, 'TransformStreamDefaultController'>): void {
  const { prototype } = web.TransformStreamDefaultController;
  observe(prototype, 'enqueue', (controller, chunk) => enqueuing(outputOf(controller), chunk));
  observe(prototype, 'terminate', (controller) => outputOf(controller)?.closing());
}
