import { Stack } from '../../../report/blame/stack.js';
import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { calledByNode } from '../../core/web-callers.js';
import { report } from '../../output/violation.js';
import { QueueGrowth } from './queue-growth.js';

/** A controller's queue. `total` and `mark` are in the unit of its strategy. */
interface Queue {
  readonly total: number;
  readonly mark: number;
  readonly bytes: number;
  readonly length: number;
}

const ADVICE = {
  enqueue: 'Produce chunks in `pull()`, or pause the source while `controller.desiredSize` is 0 or less.',
  write: 'Await `writer.ready` before each write.',
  branch: 'Read both branches at the same pace, or cancel the one that you do not need.',
};

/** Judges the queue of one web stream. */
export class WebQueueGrowth {
  #growth: QueueGrowth | undefined = undefined;

  /** Call it after a chunk was added. The chunks of a `branch` of `tee` come because the other branch is read. */
  added(subject: Subject, by: keyof typeof ADVICE, queue: Queue, wasFull: boolean): void {
    if (!wasFull) return this.#growth?.reset();
    const { total, mark, bytes, length } = queue;
    // A strategy may count characters, which take up to three bytes each.
    const countsData = total === bytes || (total !== length && total < bytes && bytes <= 3 * total);
    const measure = countsData ? () => ({ count: bytes, unit: 'byte' as const }) : undefined;
    const growth = (this.#growth ??= new QueueGrowth()).grew(
      total,
      mark,
      countsData ? 'bytes' : 'items',
      bytes,
      measure,
    );
    if (growth === undefined) return;
    const stack = by === 'branch' ? undefined : Stack.now();
    if (stack !== undefined && calledByNode(stack)) return;
    const what =
      by === 'branch'
        ? 'One branch of tee() is read while the other is not.'
        : `${by}() goes on although desiredSize is not above 0.`;
    report(subject, {
      rule: 'backpressure-ignored',
      party: by === 'enqueue' ? 'implementer' : 'caller',
      message: `${what} ${growth}`,
      blame: [stack],
      stacks: { [by === 'enqueue' ? 'Enqueued at' : 'Written at']: stack },
      advice: ADVICE[by],
    });
  }
}

export function webQueues(_context: RuleContext): Handlers<'web'> {
  return {};
}
