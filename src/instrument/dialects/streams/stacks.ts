import { Stack } from '../../../report/blame/stack.js';
import { StackBudget } from '../../../report/blame/stack-budget.js';
import type { Profile } from './families/profile.js';

/** A busy server makes the same few calls without end, and must not use up the stacks of everything else. */
const NETWORK = new StackBudget(400, 20);

/** A stack that would help to explain a later finding about a stream of this class. */
export function stackFor({ remote, builtin }: Profile): Stack | undefined {
  // Only the HTTP parser is on the stacks of an incoming message.
  return builtin === 'incoming' ? undefined : Stack.ifCheap(remote ? NETWORK : undefined);
}

/** A pipe's stack is its blame, so it is always taken. */
export function stackForPipe(from: Profile, to: Profile): Stack {
  return Stack.keep(from.remote || to.remote ? NETWORK : undefined);
}
