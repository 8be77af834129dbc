import { isDirectCall } from '../../../report/blame/callers.js';
import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { Exit } from '../../core/exit.js';
import { RuleContext } from '../../core/rule-context.js';
import { stackToExplain } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import { Endpoint } from '../../model/endpoint.js';
import { type EndpointViolation, reportLoss } from '../shared/report-stall.js';

/** Finds a `cork()` that is never undone. */
export function forgottenCorks(context: RuleContext): Handlers<'stream'> {
  /** By subject, since the stream may be gone when it is judged. It is `undefined` where the stack was skipped. */
  const corks = new WeakMap<Subject, Stack | undefined>();

  function judge(endpoint: Endpoint, { drained }: Exit): EndpointViolation | undefined {
    const { dialect, open, corked, unwritten, writeUnit } = endpoint.status;
    if (dialect !== 'stream' || unwritten === 0 || !open || !corked) return undefined;
    const corkedAt = corks.get(endpoint.subject);
    if (corkedAt === undefined && corks.has(endpoint.subject)) {
      context.skipped('a stream was left corked that was too busy to note where.');
      return undefined;
    }
    if (corkedAt === undefined ? !drained : !isDirectCall(corkedAt)) return undefined;
    return {
      endpoint,
      message: `cork() was never undone, so ${counted(unwritten, writeUnit)} stayed in the stream.`,
      blame: [corkedAt],
      stacks: { 'Corked at': corkedAt },
    };
  }

  context.on('endpoint', { 'endpoint:abandon': (left) => reportLoss(context, left, judge(left.target, left.exit)) });
  return { 'cork:call': ({ target }) => corks.set(target.subject, stackToExplain(target)) };
}
