import type * as Web from 'node:stream/web';
import { patchMethod } from '../../core/reflect/patch.js';
import { monitorBehind } from './controller-slot.js';
import { hookEnqueue } from './hook-enqueue.js';
import { writableOf } from './monitors.js';
import { stateOf } from './node-state.js';
import { observe } from './observe.js';
import { locking } from './readable-methods.js';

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

export function observeTransformMethods(web: Pick<typeof Web, 'TransformStreamDefaultController'>): void {
  const { prototype } = web.TransformStreamDefaultController;
  patchMethod(prototype, 'enqueue', hookEnqueue);
  observe(prototype, 'terminate', (controller) => monitorBehind(controller)?.closing());
}
