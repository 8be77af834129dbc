import type { Monitor } from './endpoint.js';
import type { NodeStream } from './node-stream.js';

interface Context {
  /** The object whose `_write`, `pull` or the like is running. What that calls, it may wait for. */
  implementer: Monitor | undefined;
  /** The stream that is emitting 'data', and the chunk. */
  source: NodeStream | undefined;
  chunk: unknown;
  /** A rule wants to see what is written to Node's own streams. */
  searchesOutput: boolean;
}

/** What is on the call stack right now. It relates objects to each other at no cost in stacks. */
export const context: Context = { implementer: undefined, source: undefined, chunk: undefined, searchesOutput: false };
