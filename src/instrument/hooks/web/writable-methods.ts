import type * as Web from 'node:stream/web';
import { stateOf } from '../node/web-state.js';
import { monitorBehind, writableOf } from './monitors.js';
import { observe } from './observe.js';
import { enqueuing, locking } from './readable-methods.js';

function streamOf(part: unknown): object | undefined {
  return stateOf<{ stream?: object }>(part)?.stream;
}

export function observeWritableMethods(web: Pick<typeof Web, 'WritableStream' | 'WritableStreamDefaultWriter'>): void {
  const { prototype } = web.WritableStream;
  observe(prototype, 'abort', (stream) => writableOf(stream)?.needsLock('abort'));
  observe(prototype, 'getWriter', locking('getWriter'));
  observe(prototype, 'close', (stream) => {
    const monitor = writableOf(stream);
    return monitor?.holder ? monitor.needsLock('close') : monitor?.closing();
  });

  const { prototype: writers } = web.WritableStreamDefaultWriter;
  observe(writers, 'close', (writer) => writableOf(streamOf(writer))?.closing());
  observe(writers, 'write', (writer, chunk) => writableOf(streamOf(writer))?.writing(chunk));
}

export function observeTransformMethods(web: Pick<typeof Web, 'TransformStreamDefaultController'>): void {
  const { prototype } = web.TransformStreamDefaultController;
  observe(prototype, 'enqueue', enqueuing);
  observe(prototype, 'terminate', (controller) => monitorBehind(controller)?.closing());
}
