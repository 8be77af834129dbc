import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { WebReadable } from '../../core/resources/web-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { judgeAfterTurn } from '../../core/turn.js';
import { CallSite } from '../../source/call-site.js';
import { mayJudge, reportBySource } from '../shared/suspects.js';
import { REUSE } from './streams.js';

/** A web stream that was read to its end, and unlocked, is being read again. It gives nothing, and no error. */
function reportSpentStream(context: RuleContext, { subject, chunks }: WebReadable, call: string): void {
  const at = Stack.now();
  if (!mayJudge(context, at)) return;
  const name = call === 'values' ? 'A loop over the stream' : `${call}()`;
  const amount = chunks > 0 ? counted(chunks, 'chunk') : 'its data';
  judgeAfterTurn(() =>
    reportBySource(context, subject, new CallSite(at), call, () => ({
      message: `${name} came after the stream had ended, and got nothing: ${amount} had gone to another consumer.`,
      advice: REUSE,
      blame: [at],
      stacks: { 'Came at': at },
    })),
  );
}

/** Whether the stream had data, and its last reader, loop or pipe has seen the end. */
function wasReadToEnd({ isSpent, lastLock: lock, chunks, filledBy }: WebReadable): boolean {
  if (!isSpent || lock === undefined || (chunks === 0 && filledBy === undefined)) return false;
  // A reader that took the last chunk and let go has not been told of the end, and the next one may ask for it.
  return (lock.call ?? 'getReader') !== 'getReader' || (chunks > 0 && lock.uses > chunks);
}

export function lateWebConsumers(context: RuleContext): Handlers<'web'> {
  return { 'lock:call': ({ target, call }) => wasReadToEnd(target) && reportSpentStream(context, target, call) };
}
