import { userFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import type { Amount } from '../../core/amount.js';
import { lengthOf } from '../../core/chunk.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { running } from '../../core/running.js';
import { writeLabel } from '../shared/write-label.js';
import { QueueGrowth } from './queue-growth.js';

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

function judge(context: RuleContext, stream: NodeStream, call: 'write' | 'push', growth: string | undefined): void {
  if (growth === undefined) return;
  const now = Stack.now();
  if (userFrame(now) === undefined) return;
  context.report(stream, {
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

export function streamQueues(context: RuleContext): Handlers<'stream'> {
  const writeGrowth = context.state(() => new QueueGrowth());
  const readGrowth = context.state(() => new QueueGrowth());
  return {
    'write:block'({ target: stream, data, queued }) {
      const { view } = stream;
      const mark = view.writeMark;
      if (queued < mark || queued === 0) return writeGrowth.peek(stream)?.reset();
      const growth = grow(writeGrowth.of(stream), data, view.queuedWrites, mark, view.writeUnit, () => view.unwritten);
      judge(context, stream, 'write', growth);
    },
    'push:queue'({ target: stream, data, queued }) {
      const { view } = stream;
      const mark = view.readMark;
      if (queued < mark || queued === 0) return readGrowth.peek(stream)?.reset();
      const queue = readGrowth.of(stream);
      // A transform must put out all that one chunk gives. The library then holds back the next.
      if (stream.pending('transform') !== undefined) queue.excuseTurns();
      if (view.hasWriteSide) queue.noteInput(stream.operations);
      judge(
        context,
        stream,
        view.queuedBy,
        grow(queue, data, view.queuedReads, mark, view.readUnit, () => view.unread),
      );
    },
  };
}
