import { Stack } from '../../report/blame/stack.js';
import { currentCapture } from '../core/capture.js';
import { defineRule } from '../core/define-rule.js';
import type { Subject } from '../core/subject.js';
import { judgeAfterTurn } from '../core/turn.js';
import { calledByNode } from '../core/web-callers.js';
import { report } from '../output/violation.js';

/**
 * Call it in a method that fails on a lock whose holder has no call pending. `isUnused` says, later, whether that holder
 * has still neither used the lock nor released it.
 */
export function judgeIdleLock(
  subject: Subject,
  call: string,
  lockedAt: Stack | undefined,
  isUnused: () => boolean,
): void {
  if (lockedAt !== undefined && calledByNode(lockedAt)) return;
  const failedAt = Stack.now();
  const judge = (): void => {
    if (!isUnused()) return;
    report(subject, {
      rule: 'lock-not-released',
      message: `${call}() failed because the stream is locked. The holder of the lock has no call pending, and has not released it.`,
      blame: [lockedAt, failedAt],
      stacks: { 'Locked at': lockedAt, 'Failed at': failedAt },
      call,
    });
  };
  // The holder may yet go on in this turn. A capture would be over by the time that is known.
  if (currentCapture() !== undefined || subject.sink !== undefined) judge();
  else judgeAfterTurn(judge);
}

export const lockNotReleasedRule = defineRule({
  id: 'lock-not-released',
  symptom: 'stray-error',
  party: 'caller',
  severity: 'warning',
  summary: 'A web stream was left locked, and the next use of it failed.',
  detail: 'While a reader or writer holds the lock, nobody else can read, write, cancel or abort the stream.',
  advice: 'Call `releaseLock()` in a `finally` block when you are done with the stream.',
  create: () => ({}),
});
