import { isDirectCall } from '../../report/blame/callers.js';
import { Stack } from '../../report/blame/stack.js';
import { describeSize, isData } from '../core/chunk.js';
import { defineRule } from '../core/define-rule.js';
import type { StreamEvents } from '../core/events/streams.js';
import { RuleContext } from '../core/rule-context.js';
import { firstPart } from './shared/first-part.js';

function checkLatePush(context: RuleContext, { target: stream, data: chunk, size }: StreamEvents['push:refuse']): void {
  const { view } = stream;
  // A push after destroy() is ignored by design, unless the stream only closed because it had ended.
  const cutShort = view.errored || stream.sawError || (view.destroyed && !view.readEnded);
  if (!isData(chunk, view.readUnit) || cutShort) return;
  const now = Stack.now();
  if (stream.builtin !== undefined && !isDirectCall(now)) return;
  context.report(stream, {
    // An old-style stream that has had enough may go on taking input, and drop what comes of it.
    severity:
      view.isOldStyle && !view.writeEnded && view.hasWriteSide && stream.chunksWritten > 0 ? 'warning' : 'error',
    message: `push(${describeSize(size)}) came after push(null). The data was lost.`,
    blame: [firstPart(stream.subject, 'push', now), stream.pending('transform')?.fn],
    stacks: { 'Pushed at': now, 'Ended at': stream.pushEndedAt },
    call: 'push',
  });
}

export const pushAfterEndRule = defineRule({
  id: 'push-after-end',
  symptom: 'cut-short',
  party: 'implementer',
  severity: 'error',
  otherSide: 'second-call',
  summary: 'Data was pushed after the end, and was lost.',
  detail: '`push(null)` is the last thing that a readable stream may push.',
  advice: 'Push `null` only after the last chunk, and stop producing once you have.',
  create: (context) => ({
    stream: () => ({
      'push:refuse': (event) => checkLatePush(context, event),
    }),
  }),
});
