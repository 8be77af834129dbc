import type { Monitor } from '../model/endpoint.js';
import type { NodeStream } from './resources/node-stream.js';

interface Running {
  /** The object whose `_write`, `pull` or the like is running. What that calls, it may wait for. */
  implementer: Monitor | undefined;
  /** The stream that is emitting 'data', and the chunk. */
  source: NodeStream | undefined;
  chunk: unknown;
  /** A rule wants to see what is written to Node's own streams. */
  searchesOutput: boolean;
}

/** What is on the call stack right now. It relates objects to each other at no cost in stacks. */
export const running: Running = { implementer: undefined, source: undefined, chunk: undefined, searchesOutput: false };
