import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { Subject } from '../../output/subject.js';
import { report, type Violation } from '../../output/violation.js';
import { calledByNode } from './callers.js';
import { defer } from './deferred.js';

/** A call that a stream refused because it had ended. */
export interface Refusal {
  subject: Subject;
  call: 'enqueue' | 'write' | 'close';
  size?: number;
  /** How the stream ended. */
  ended: 'closed' | 'cancelled' | 'errored';
  endedAt: Stack | undefined;
}

/** By the error that Node threw: what to report if nothing catches it. */
const ifUncaught = new WeakMap<object, () => void>();
let watchingUncaught = false;

function describe({ subject, call, size, ended, endedAt }: Refusal, stack: Stack): Violation {
  subject.note(call, size, ended);
  const lost = size === undefined ? 'The chunk was lost.' : `A chunk of size ${size} was lost.`;
  return {
    rule: call === 'close' && ended === 'closed' ? 'double-close' : 'use-after-close',
    message: `${call}() was called on a stream that was already ${ended}, and failed.${call === 'close' ? '' : ` ${lost}`}`,
    blame: [stack],
    stacks: { 'Called at': stack, [ended === 'cancelled' ? 'Cancelled at' : 'Closed at']: endedAt },
  };
}

/** The caller's own side had closed the stream. */
export function reportUseAfterClose(refusal: Refusal): ContractError | undefined {
  const stack = Stack.now();
  return calledByNode(stack) ? undefined : report(refusal.subject, describe(refusal, stack));
}

/**
 * The stream ended under its source. Catching the exception is a common way to learn that, so it is an error only if
 * nothing does.
 */
export function reportUseAfterCancel(refusal: Refusal, thrown: object): void {
  const stack = Stack.now();
  if (calledByNode(stack)) return;
  const violation = describe(refusal, stack);
  if (!watchingUncaught) process.on('uncaughtExceptionMonitor', (error) => ifUncaught.get(error)?.());
  watchingUncaught = true;
  ifUncaught.set(thrown, () => {
    ifUncaught.delete(thrown);
    report(refusal.subject, { ...violation, message: `${violation.message} Nothing caught the exception.` });
  });
  if (refusal.call === 'close') return;
  defer(() => ifUncaught.has(thrown) && report(refusal.subject, { ...violation, severity: 'warning' }));
}
