import type { Monitor } from './monitor.js';

interface Context {
  /** The stream whose `_write`, `_transform` or the like is running. What it writes to, it feeds. */
  implementer: Monitor | undefined;
  /** The stream that is emitting 'data', and the chunk. */
  source: Monitor | undefined;
  chunk: unknown;
  /** Whether any chunk has ever had several consumers. */
  anyShared: boolean;
}

/** What is on the call stack right now. It relates streams to each other at no cost in stacks. */
export const context: Context = { implementer: undefined, source: undefined, chunk: undefined, anyShared: false };
