import { Stack } from '../../report/blame/stack.js';
import { currentCapture } from '../core/capture.js';
import { defineRule } from '../core/define-rule.js';
import type { WebEvents } from '../core/events/web.js';
import { RuleContext } from '../core/rule-context.js';
import { judgeAfterTurn } from '../core/turn.js';
import { calledByNode } from '../core/web-callers.js';

function judgeRefusal(context: RuleContext, { target: stream, call, lock }: WebEvents['lock:refuse']): void {
  if (stream.piped || stream.busy) return;
  const { subject } = stream;
  const { at: lockedAt, uses } = lock;
  if (lockedAt !== undefined && calledByNode(lockedAt)) return;
  const failedAt = Stack.now();
  const judge = (): void => {
    if (stream.lock !== lock || lock.uses !== uses) return;
    if (stream.isFetchBody && lock.call !== undefined && lockedAt === undefined)
      return context.skipped(
        'a call failed on the locked body of a fetch(), but so many were locked that the line is not known.',
      );
    context.report(subject, {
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
  create: (context) => ({ web: () => ({ 'lock:refuse': (event) => judgeRefusal(context, event) }) }),
});
