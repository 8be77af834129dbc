import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { calledByNode } from '../../core/web-callers.js';
import { report } from '../../output/violation.js';
import { firstPart } from '../shared/first-part.js';

/** A call that a stream refuses because it has ended. */
interface RefusedCall {
  subject: Subject;
  call: 'enqueue' | 'write' | 'close';
  size: number | undefined;
  endedAt: Stack | undefined;
}

const ADVICE = {
  cancelled: 'Give the source a `cancel()` method that stops the producer, and call the controller no more after it.',
  errored: 'Stop the producer when the stream fails, and call the controller no more after that.',
};

const firstRefusals = new WeakMap<Subject, Stack>();

/** The caller's own side had closed the stream. */
export function reportUseAfterClose({ subject, call, size, endedAt }: RefusedCall): ContractError | undefined {
  const stack = Stack.now();
  if (calledByNode(stack)) return undefined;
  const chunk = size === undefined ? 'The chunk' : `A chunk of ${counted(size, 'byte')}`;
  return report(subject, {
    rule: 'use-after-close',
    message: `${call}() was called on a stream that was already closed, and failed. ${chunk} was lost.`,
    blame: [firstPart(subject, call, stack)],
    stacks: { 'Called at': stack, 'Closed at': endedAt },
    call,
  });
}

/**
 * The stream ended under its source. Catching the exception is a fair way to learn that, so this only gives what to
 * call if nothing does.
 */
export function useAfterCancel(refused: RefusedCall, ended: keyof typeof ADVICE): (() => void) | undefined {
  const { subject, call, endedAt } = refused;
  const stack = Stack.keep();
  if (calledByNode(stack)) return undefined;
  // A `finally` that closes the stream replaces the exception of an earlier call.
  const first = firstRefusals.get(subject);
  if (first === undefined) firstRefusals.set(subject, stack.detach());
  return () =>
    report(subject, {
      rule: 'use-after-close',
      message: `${call}() threw because the stream was already ${ended}, and nothing caught the exception.`,
      blame: [stack],
      stacks: {
        'Called at': stack,
        'First refused at': first,
        [ended === 'cancelled' ? 'Cancelled at' : 'Closed at']: endedAt,
      },
      call,
      advice: ADVICE[ended],
    });
}

export function lateCallsOnWebStreams(_context: RuleContext): Handlers<'web'> {
  return {};
}
