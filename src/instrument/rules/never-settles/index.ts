import { defineRule } from '../../core/define-rule.js';
import { Subject } from '../../core/subject.js';
import type { Stall } from '../../model/stalls.js';
import { walk } from '../../model/walk.js';
import { type EndpointViolation, reportStall } from '../shared/report-stall.js';
import { judgeObjectCall } from './objects.js';
import { judgeOwedEvent } from './old-style.js';
import { judgeStarved } from './starved.js';
import { judgeStreamCall } from './streams.js';
import { judgeWebCall } from './web.js';

/** Grades and words a pending call, if it is the cause of its chain. */
function judgePendingCall({ target, proof }: Stall, parsesConnection: boolean): EndpointViolation | undefined {
  const { pending, dialect } = target.status;
  if (pending === undefined) return undefined;
  const { cause, reason } = walk(target);
  if (cause !== target || reason !== 'pending') return undefined;
  if (dialect === 'stream') return judgeStreamCall(target, pending, proof, parsesConnection);
  return dialect === 'web' ? judgeWebCall(target, pending, proof) : judgeObjectCall(target, pending, proof);
}

export const neverSettlesRule = defineRule({
  id: 'never-settles',
  symptom: 'hang',
  party: 'implementer',
  severity: 'error',
  summary: 'A callback is never called, or a promise never settles.',
  detail:
    'Nothing is left that could complete it, so whatever waits for it waits for ever. The program hangs, or exits with code 0 before its work is done. It is an error if something waits for it, and a warning otherwise.',
  advice: 'Call the callback, or settle the promise, on every path, failures included.',
  create(context) {
    const connectionParsers = new WeakSet<Subject>();
    return {
      stream: () => ({
        'pipe:call'({ target, destination: { subject } }) {
          if (target.isAccepted) connectionParsers.add(subject);
          else connectionParsers.delete(subject);
        },
      }),
      endpoint: () => ({
        'endpoint:stall'(stall) {
          const { target, isLive } = stall;
          if (isLive && stall.isExplained) return;
          reportStall(context, stall, judgePendingCall(stall, connectionParsers.has(target.subject)));
          if (isLive) return;
          reportStall(context, stall, judgeOwedEvent(target));
          if (!stall.isExplained) reportStall(context, stall, judgeStarved(target));
        },
      }),
    };
  },
});
