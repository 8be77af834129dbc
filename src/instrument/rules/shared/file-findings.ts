import type { Severity } from '../../../report/grades.js';
import type { LateCall } from '../../core/events/files.js';
import { callerOf } from '../../core/file-caller.js';
import type { DescriptorCall } from '../../core/resources/file.js';
import type { ShortCall } from '../../core/resources/short-call.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';

// What several rules share for descriptors.

/** A new call is compared with this many pending ones, so that thousands in parallel stay cheap. */
const MAX_COMPARED = 256;

export function afterClose({ target, method, stack }: LateCall): RuleViolation {
  const { fd, state, closedAt } = target;
  const when = state === 'closing' ? 'while its close was under way' : 'after it was closed';
  return {
    message: `${method} was called on fd ${fd} ${when}.`,
    // If Node's own code owned the descriptor, the fault is in whoever closed it first.
    blame: callerOf(stack) === 'program' ? [stack, closedAt] : [closedAt, stack],
    stacks: { 'Called at': stack, 'Closed at': closedAt },
    call: { call: method, result: 'EBADF' },
  };
}

/** Gives `judge` each call that is pending beside `later`, oldest first, until it says that it has found a fault. */
export function comparePending(
  context: RuleContext,
  later: DescriptorCall,
  judge: (earlier: DescriptorCall) => boolean,
): void {
  if (!later.movesBytes || later.hasInnerCalls) return;
  let compared = 0;
  for (const earlier of later.target.pending) {
    if (++compared > MAX_COMPARED)
      return context.skipped('a file had so many calls pending that a new one was compared only with the oldest.');
    if (judge(earlier)) return;
  }
}

/** `shared` is a sentence on what the two calls have in common. */
export function overlapOf(
  earlier: DescriptorCall,
  later: DescriptorCall,
  severity: Severity,
  shared: string,
): RuleViolation {
  const stack = later.takeStack();
  return {
    severity,
    message: `${later.describe()} was called while ${earlier.describe()} was pending. ${shared}`,
    blame: [stack, earlier.stack],
    stacks: { 'Called at': stack, 'Pending since': earlier.stack },
  };
}

/** What the rules on short reads and writes keep of a call that the program made itself. */
export function shortCallOf(call: DescriptorCall, count: number): ShortCall {
  const { method, position, callback } = call;
  return { method, call: call.describe(), count, position, stack: call.takeStack(), callback };
}
