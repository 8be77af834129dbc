import { userFrame } from '../../report/blame/origin.js';
import { Stack } from '../../report/blame/stack.js';
import { defineRule } from '../core/define-rule.js';
import type { StreamEvents } from '../core/events/streams.js';
import { RuleContext } from '../core/rule-context.js';

function reportRepeat(
  context: RuleContext,
  { target: stream, implementation, times, firstAt }: StreamEvents['operation:repeat'],
): void {
  const { name, fn, native } = implementation;
  const now = Stack.now();
  if (native || (userFrame(now) === undefined && stream.builtin !== undefined)) return;
  context.report(stream, {
    message: `The callback of one ${name}() call was called ${times} times. It is due exactly once.`,
    blame: [now, fn],
    stacks: { 'Called again at': now, 'First called at': firstAt },
    call: `${name} callback`,
  });
}

export const callbackTwiceRule = defineRule({
  id: 'callback-twice',
  symptom: 'stray-error',
  party: 'implementer',
  severity: 'error',
  summary: 'A callback was called twice.',
  detail: 'The extra call fails the stream, or silently completes the next queued write before that one is done.',
  advice: 'Call the callback exactly once: return after you call it.',
  create: (context) => ({
    stream: () => ({
      'operation:repeat': (event) => reportRepeat(context, event),
    }),
  }),
});
