import { fieldOf } from '../../../core/reflect/fields.js';
import { handOverQueuedWrites, holdsWrites } from '../../../rules/buffer-reused/streams/writes.js';
import type { AnyStream } from '../../emitters/emitter.js';
import { monitorInHook } from '../monitor-slot.js';
import { beforeCall } from '../../../core/reflect/watch-calls.js';

// From Node 22, a corked message gathers the parts of a chunked body itself. From 24, each `write()` corks it for a tick.

/** The last `uncork()` sends them, unless the connection is gone. */
function beforeUncork(message: AnyStream): void {
  const monitor = monitorInHook(message);
  if (monitor === undefined || !holdsWrites(monitor) || Number(fieldOf(message, 'writableCorked')) > 1) return;
  const isConnected = (message.socket as AnyStream | null)?.destroyed === false && message.destroyed !== true;
  if (isConnected) handOverQueuedWrites(monitor);
}

export function watchGatheredChunks(outgoing: object): void {
  beforeCall(outgoing, 'uncork', beforeUncork);
}
