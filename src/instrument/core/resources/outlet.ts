import type { NodeStream } from './node-stream.js';

/** One of Node's own streams by which data leaves the thread, as it stands when the thread exits. */
export interface Outlet {
  stream: NodeStream;
  kind: 'file' | 'stdio' | 'socket' | 'worker';
  /** How many bytes it has not handed to the system. A string that is queued counts by its length. */
  unsent: number;
}
