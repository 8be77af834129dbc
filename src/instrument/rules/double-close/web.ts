import { Stack } from '../../../report/blame/stack.js';
import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';
import { calledByNode } from '../../core/web-callers.js';

export function secondClosesOnWebStreams(context: RuleContext): Handlers<'web'> {
  return {
    'call:refuse'({ target, call, ended }) {
      // A source cannot know that its stream was cancelled, so only a close by the caller's own side counts.
      if (call !== 'close' || ended !== 'closed') return;
      const stack = Stack.now();
      if (calledByNode(stack)) return;
      context.report(target.subject, {
        message: 'close() was called on a stream that was already closed, and failed.',
        blame: [stack],
        stacks: { 'Called at': stack, 'Closed at': target.endedAt },
        call,
      });
    },
  };
}
