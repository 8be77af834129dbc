import { isDirectCall } from '../../../report/blame/callers.js';
import { Stack } from '../../../report/blame/stack.js';
import { NodeStream } from '../../core/resources/node-stream.js';

// A library sets a flag just before it emits a lifecycle event, so one that comes without its flag was
// emitted by hand. Only then is a stack taken.

/** Where the event that is being emitted came from, if from the program or a dependency. */
export function byHand(): Stack | undefined {
  const now = Stack.now();
  return isDirectCall(now) ? now.detach() : undefined;
}

/** Where 'finish', which is being emitted, was emitted by hand, if it was. */
export function finishedByHand({ view, sawFinish }: NodeStream): Stack | undefined {
  return view.finished && !sawFinish ? undefined : byHand();
}

/** Its library emits 'finish', and its state shows when. */
export function ownsFinish({ remote, view }: NodeStream): boolean {
  return !remote && view.ownsEvents && view.hasWriteSide;
}

/** The streams whose first 'finish' has been reported for coming early. One finding is enough for it. */
export const earlyFinishes = new WeakSet<NodeStream>();
