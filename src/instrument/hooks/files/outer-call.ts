import type { Stack } from '../../../report/blame/stack.js';

/** What the hooks further in need to know of a call by path. */
export interface OuterCall {
  readonly called: { readonly carriesData: boolean };
  readonly stack: Stack | undefined;
  /** It writes a string, and stress has no part in it. */
  readonly writesText: boolean;
  readonly stream: { readonly kind: 'read' | 'write'; readonly stack: Stack | undefined } | undefined;
}

/** The outermost call by path that is on the stack. Node builds some on others, as `writeFile` on `open`. */
export const outer: { call: OuterCall | undefined } = { call: undefined };
