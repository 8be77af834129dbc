import type { Child } from '../resources/child.js';

/** The events of child processes. */
export interface ChildEvents {
  'spawn:call': { target: Child; file: unknown; args: unknown };
  /** The child has its pipes now, unless it could not get any. */
  'spawn:return': { target: Child };
  /** The process has ended, and 'exit' is about to be emitted. A negative `code` is a failure to start. */
  'exit:emit': { target: Child; code: number; wasKilled: boolean };
}
