import { Stack } from '../../../report/blame/stack.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { WebStream } from '../../core/resources/web-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { calledByNode } from '../../core/web-callers.js';
import { QueueGrowth } from './queue-growth.js';

const ADVICE = {
  enqueue: 'Produce chunks in `pull()`, or pause the source while `controller.desiredSize` is 0 or less.',
  write: 'Await `writer.ready` before each write.',
  branch: 'Read both branches at the same pace, or cancel the one that you do not need.',
};

/** A chunk was added to a full queue. The chunks of a `branch` of `tee` come because the other branch is read. */
function judgeGrowth(context: RuleContext, stream: WebStream, growth: QueueGrowth, by: keyof typeof ADVICE): void {
  const { total, mark, bytes, length } = stream.queue;
  // A strategy may count characters, which take up to three bytes each.
  const countsData = total === bytes || (total !== length && total < bytes && bytes <= 3 * total);
  const measure = countsData ? () => ({ count: bytes, unit: 'byte' as const }) : undefined;
  const grown = growth.grew(total, mark, countsData ? 'bytes' : 'items', bytes, measure);
  if (grown === undefined) return;
  const stack = by === 'branch' ? undefined : Stack.now();
  if (stack !== undefined && calledByNode(stack)) return;
  const what =
    by === 'branch'
      ? 'One branch of tee() is read while the other is not.'
      : `${by}() goes on although desiredSize is not above 0.`;
  context.report(stream.subject, {
    party: by === 'enqueue' ? 'implementer' : 'caller',
    message: `${what} ${grown}`,
    blame: [stack],
    stacks: { [by === 'enqueue' ? 'Enqueued at' : 'Written at']: stack },
    advice: ADVICE[by],
  });
}

export function webQueues(context: RuleContext): Handlers<'web'> {
  const growths = context.state(() => new QueueGrowth());
  return {
    'queue:overflow'({ target, call, isFirst, inTransform }) {
      if (isFirst) growths.peek(target)?.reset();
      // A transformer has no way to wait for room in the middle of a chunk.
      if (!inTransform) judgeGrowth(context, target, growths.of(target), call);
    },
    'branch:lag'({ target }) {
      // A body that was cloned is read one copy after the other by design.
      if (target.branchOf === 'tee') judgeGrowth(context, target, growths.of(target), 'branch');
    },
  };
}
