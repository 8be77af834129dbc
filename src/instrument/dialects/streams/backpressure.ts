import { userFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { QueueGrowth } from '../../rules/backpressure-ignored/queue-growth.js';
import { sizeOf } from './chunk.js';
import type { Monitor } from './monitor.js';

function judge(monitor: Monitor, call: 'write' | 'push', growth: string | undefined): void {
  if (growth === undefined) return;
  const now = Stack.now();
  if (userFrame(now) === undefined) return;
  monitor.report({
    rule: 'backpressure-ignored',
    party: call === 'write' ? 'caller' : 'implementer',
    message: `${call}() went on although it had returned false. ${growth}`,
    blame: [now],
    stacks: { [call === 'write' ? 'Written at' : 'Pushed at']: now },
    call,
  });
}

function grow(growth: QueueGrowth, chunk: unknown, length: number, mark: number, items: boolean): string | undefined {
  return items ? growth.grew(length, mark, 'items', length * (sizeOf(chunk) ?? 0)) : growth.grew(length, mark, 'bytes');
}

/** A write has returned false. `before` is how much was queued when it came. */
export function checkWriteQueue(monitor: Monitor, chunk: unknown, before: number): void {
  const { view } = monitor;
  const mark = view.writeMark;
  if (before < mark || before === 0) return monitor.writeGrowth?.reset();
  const growth = (monitor.writeGrowth ??= new QueueGrowth());
  judge(monitor, 'write', grow(growth, chunk, view.queuedWrites, mark, view.writesItems));
}

/** A chunk has gone into the read queue. `before` is how much was queued when it came. */
export function checkReadQueue(monitor: Monitor, chunk: unknown, before: number): void {
  const { view } = monitor;
  const mark = view.readMark;
  if (before < mark || before === 0) return monitor.readGrowth?.reset();
  const growth = (monitor.readGrowth ??= new QueueGrowth());
  // A transform must put out all that one chunk gives. The library then holds back the next.
  if (monitor.pending('transform') !== undefined) growth.excuseTurns();
  const call = monitor.profile.family === 'minipass' ? 'write' : 'push';
  judge(monitor, call, grow(growth, chunk, view.queuedReads, mark, view.readsItems));
}
