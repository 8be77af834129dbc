import { Stack } from '../../../report/blame/stack.js';

/** What the hooks further in need to know of a call by path. */
export interface OuterCall {
  readonly called: { readonly carriesData: boolean };
  readonly stack: Stack | undefined;
  /** It writes a string, and stress has no part in it. */
  readonly writesText: boolean;
  readonly stream: { readonly kind: 'read' | 'write'; readonly stack: Stack | undefined } | undefined;
}

/** What is on the call stack. Node builds some functions of `fs` on others, as `writeFile` on `open`. */
export const outer = {
  /** The outermost call by path. */
  call: undefined as OuterCall | undefined,
  /**
   * How many calls of `readFileSync` and `writeFileSync` on a path. Those open, loop and close properly by themselves, and
   * module loading is made of them, so the descriptor that they use has no events.
   */
  wholeFileCalls: 0,
};

/** Those that Node has opened for a `writeFile` or `appendFile` of a string. No call on one can go wrong, so none has events. */
export const quietDescriptors = new Set<number>();
