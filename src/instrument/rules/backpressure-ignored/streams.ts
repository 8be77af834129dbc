import { userFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import type { Amount } from '../../model/amount.js';
import { lengthOf } from '../../core/chunk.js';
import { running } from '../../core/running.js';
import { type NodeStream, RuleState } from '../../core/resources/node-stream.js';
import { reportOn } from '../shared/report-on.js';
import { QueueGrowth } from './queue-growth.js';
import { writeLabel } from '../shared/write-label.js';

const writeGrowth = new RuleState(() => new QueueGrowth());
const readGrowth = new RuleState(() => new QueueGrowth());

function adviceFor({ builtin, view }: NodeStream, call: 'write' | 'push'): string {
  if (call === 'write' && running.source?.view.isOldStyle === true)
    return "An old-style source goes on emitting 'data'. It must be paused when `write()` returns false, and must then stop.";
  if (builtin === 'outgoing')
    return "The peer reads slowly, or not at all. While `writableNeedDrain` is true, wait for 'drain', skip updates or close the connection.";
  if (call === 'write') return "When `write()` returns false, wait for 'drain'. `stream.pipeline()` does that for you.";
  return view.transforms
    ? 'When `push()` has returned false, keep the callback of `_transform` until the next `_read`.'
    : 'When `push()` returns false, stop the source until `_read` is called again.';
}

function judge(stream: NodeStream, call: 'write' | 'push', growth: string | undefined): void {
  if (growth === undefined) return;
  const now = Stack.now();
  if (userFrame(now) === undefined) return;
  reportOn(stream, {
    rule: 'backpressure-ignored',
    party: call === 'write' ? 'caller' : 'implementer',
    message: `${call}() went on although it had returned false. ${growth}`,
    blame: [now],
    stacks: { [call === 'write' ? writeLabel(now, running.source !== undefined) : 'Pushed at']: now },
    call,
    advice: adviceFor(stream, call),
  });
}

function grow(
  growth: QueueGrowth,
  chunk: unknown,
  length: number,
  mark: number,
  unit: 'byte' | 'item',
  measure: () => Amount,
): string | undefined {
  return unit === 'item'
    ? growth.grew(length, mark, 'items', length * (lengthOf(chunk) ?? 0))
    : growth.grew(length, mark, 'bytes', length, measure);
}

/** A write has returned false. `before` is how much was queued when it came. */
export function checkWriteQueue(stream: NodeStream, chunk: unknown, before: number): void {
  const { view } = stream;
  const mark = view.writeMark;
  if (before < mark || before === 0) return writeGrowth.peek(stream)?.reset();
  const growth = writeGrowth.of(stream);
  judge(
    stream,
    'write',
    grow(growth, chunk, view.queuedWrites, mark, view.writeUnit, () => view.unwritten),
  );
}

/** A chunk has gone into the read queue. `before` is how much was queued when it came. */
export function checkReadQueue(stream: NodeStream, chunk: unknown, before: number): void {
  const { view } = stream;
  const mark = view.readMark;
  if (before < mark || before === 0) return readGrowth.peek(stream)?.reset();
  const growth = readGrowth.of(stream);
  // A transform must put out all that one chunk gives. The library then holds back the next.
  if (stream.pending('transform') !== undefined) growth.excuseTurns();
  if (view.hasWriteSide) growth.noteInput(stream.operations);
  judge(
    stream,
    view.queuedBy,
    grow(growth, chunk, view.queuedReads, mark, view.readUnit, () => view.unread),
  );
}
