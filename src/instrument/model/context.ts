import type { Monitor } from './endpoint.js';

interface Context {
  /** The object whose `_write`, `pull` or the like is running. What that calls, it may wait for. */
  implementer: Monitor | undefined;
  /** The stream that is emitting 'data', and the chunk. */
  source: Monitor | undefined;
  chunk: unknown;
  /** That chunk goes to one pipe, and nobody else has had it. */
  exclusive: boolean;
}

/** What is on the call stack right now. It relates objects to each other at no cost in stacks. */
export const context: Context = { implementer: undefined, source: undefined, chunk: undefined, exclusive: false };
