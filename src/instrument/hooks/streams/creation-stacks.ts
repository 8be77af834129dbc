import { userFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { StackBudget } from '../../../report/blame/stack-budget.js';
import { stackFor } from '../../core/resources/node-stream.js';
import type { Profile } from './families/profile.js';

// Node makes streams for its own use, as `fetch` does for each response. Their stacks name no line that anybody can fix.

const NODES_OWN_IN_A_ROW = 512;
const SAMPLE_EVERY = 32;
/** Such a stack is the only blame for a race or a leak, so those that merely explain must not use it up. */
const FILE_STREAM_STACKS = new StackBudget(4000, 1);

/** By class: how many streams in a row were made by Node alone. */
const runs = new WeakMap<Profile, number>();

/** Whether the class is being used by Node alone, so that stacks of its streams are not worth their cost. */
export function isUsedByNode(profile: Profile): boolean {
  return (runs.get(profile) ?? 0) >= NODES_OWN_IN_A_ROW;
}

/** Where a stream of this class is being made, if that is worth knowing. */
export function creationStack(profile: Profile): Stack | undefined {
  if (profile.name === 'ServerResponse') return undefined;
  if (profile.builtin === 'file') return Stack.ifCheap(FILE_STREAM_STACKS);
  if (profile.builtin !== undefined) return stackFor(profile.builtin);
  const run = runs.get(profile) ?? 0;
  const isSkipped = run >= NODES_OWN_IN_A_ROW && run % SAMPLE_EVERY !== 0;
  const stack = isSkipped ? undefined : stackFor(undefined);
  if (isSkipped || stack !== undefined) runs.set(profile, userFrame(stack) === undefined ? run + 1 : 0);
  return stack;
}
