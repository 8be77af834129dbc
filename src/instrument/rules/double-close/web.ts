import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { calledByNode } from '../../core/web-callers.js';
import { report } from '../../output/violation.js';

/** Call it in a `close()` that fails because the caller's own side had closed the stream. */
export function reportSecondClose(subject: Subject, closedAt: Stack | undefined): ContractError | undefined {
  const stack = Stack.now();
  if (calledByNode(stack)) return undefined;
  return report(subject, {
    rule: 'double-close',
    message: 'close() was called on a stream that was already closed, and failed.',
    blame: [stack],
    stacks: { 'Called at': stack, 'Closed at': closedAt },
    call: 'close',
  });
}

export function secondClosesOnWebStreams(_context: RuleContext): Handlers<'web'> {
  return {};
}
