import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { RefusedCall } from '../../core/events/web.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';
import { stackToBlame } from '../../core/sampler.js';
import { calledByNode } from '../../core/web-callers.js';
import { firstPart } from '../shared/first-part.js';

const ADVICE = {
  cancelled: 'Give the source a `cancel()` method that stops the producer, and call the controller no more after it.',
  errored: 'Stop the producer when the stream fails, and call the controller no more after that.',
};

/** The caller's own side had closed the stream. */
function reportLostChunk(context: RuleContext, { target: { subject, endedAt }, call, size }: RefusedCall): void {
  const stack = Stack.now();
  if (calledByNode(stack)) return;
  const chunk = size === undefined ? 'The chunk' : `A chunk of ${counted(size, 'byte')}`;
  context.report(subject, {
    message: `${call}() was called on a stream that was already closed, and failed. ${chunk} was lost.`,
    blame: [firstPart(subject, call, stack)],
    stacks: { 'Called at': stack, 'Closed at': endedAt },
    call,
  });
}

export function lateCallsOnWebStreams(context: RuleContext): Handlers<'web'> {
  const firstRefusals = context.state((): { at?: Stack } => ({}));
  const ifUncaught = new WeakMap<object, RuleViolation>();

  /** The stream ended under its source. Catching the exception is a fair way to learn that. */
  function noteThrown({ target, call }: RefusedCall, ended: keyof typeof ADVICE, error: object): void {
    const stack = stackToBlame();
    if (calledByNode(stack)) return;
    // A `finally` that closes the stream replaces the exception of an earlier call.
    const first = firstRefusals.of(target);
    ifUncaught.set(error, {
      message: `${call}() threw because the stream was already ${ended}, and nothing caught the exception.`,
      blame: [stack],
      stacks: {
        'Called at': stack,
        'First refused at': first.at,
        [ended === 'cancelled' ? 'Cancelled at' : 'Closed at']: target.endedAt,
      },
      call,
      advice: ADVICE[ended],
    });
    first.at ??= stack;
  }

  return {
    'call:refuse'(refused) {
      const { call, ended, error } = refused;
      if (ended !== 'closed') noteThrown(refused, ended, error as object);
      else if (call !== 'close') reportLostChunk(context, refused);
    },
    'error:uncaught'({ target, error }) {
      const violation = ifUncaught.get(error);
      if (violation !== undefined) context.report(target.subject, violation);
    },
  };
}
