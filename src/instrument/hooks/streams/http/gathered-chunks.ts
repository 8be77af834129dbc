import { channel } from '../../../core/dispatcher.js';
import { fieldOf } from '../../../core/reflect/fields.js';
import { beforeCall } from '../../../core/reflect/watch-calls.js';
import type { AnyStream } from '../../emitters/emitter.js';
import { monitorInHook } from '../monitor-slot.js';

// From Node 22, a corked message gathers the parts of a chunked body itself. From 24, each `write()` corks it for a tick.

const WRITE_RELEASE = channel('stream', 'write:release');

/** The last `uncork()` sends them, unless the connection is gone. */
function beforeUncork(message: AnyStream): void {
  const monitor = monitorInHook(message);
  if (monitor === undefined || !WRITE_RELEASE.isWanted(monitor) || Number(fieldOf(message, 'writableCorked')) > 1)
    return;
  const isConnected = (message.socket as AnyStream | null)?.destroyed === false && message.destroyed !== true;
  if (isConnected) WRITE_RELEASE.emit({ target: monitor });
}

export function watchGatheredChunks(outgoing: object): void {
  beforeCall(outgoing, 'uncork', beforeUncork);
}
