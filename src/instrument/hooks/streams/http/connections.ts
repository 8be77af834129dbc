import { isUint8Array } from '../../../../io/arguments.js';
import { running } from '../../../core/running.js';
import { isPrivate } from '../../../rules/buffer-reused/streams/writes.js';
import { StreamMonitor } from '../monitor.js';

// Node both implements and consumes a socket under HTTP, and the program's calls are judged on the message. So the
// hooks let the socket's calls straight through, until the program listens to it or it holds somebody up.

const [CR, LF] = [0x0d, 0x0a];

export function isNodesConnection(monitor: StreamMonitor): boolean {
  return monitor.carriesHttp && monitor.endpoint === undefined && running.implementer === undefined;
}

/** Bytes that the program could still change are followed until the kernel has them. A chunked body's line breaks are Node's. */
export function isNodesWrite(monitor: StreamMonitor, chunk: unknown): boolean {
  if (!isNodesConnection(monitor) || running.searchesOutput || monitor.view.refusal !== undefined) return false;
  return !isUint8Array(chunk) || isPrivate(chunk) || (chunk.length === 2 && chunk[0] === CR && chunk[1] === LF);
}
