import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { LineReader } from '../../core/resources/listeners.js';
import { RuleContext } from '../../core/rule-context.js';
import { judgeAfterTurn } from '../../core/turn.js';
import { CallSite } from '../../source/call-site.js';
import { checksState } from '../../source/waits/listen-call.js';
import { judgeBySource, mayLook } from '../shared/suspects.js';

const NAMES = { loop: 'A loop over the lines', listener: "A 'line' listener", question: 'question()' };

const AT_ONCE =
  'Start to read the lines right after `createInterface()`, with no `await` in between, or take the iterator at once.';
const ONE_ITERATOR = 'Lines keep coming between two waits. Take one iterator at the start, and call its `next()`.';

/** Something starts to take the lines of a `readline` interface that has no other listener for them. */
export function checkLineConsumer(reader: LineReader, kind: keyof typeof NAMES): void {
  const { droppedLines, closed, inputWasSpent, hadListener } = reader;
  // The next line of a feed, such as a child's log, is all that a later listener wants.
  const missesLines = droppedLines > 0 && (!hadListener || reader.extent !== 'open' || kind === 'question');
  if (!(closed || inputWasSpent || missesLines) || !mayLook()) return;
  const at = Stack.now();
  const lost = droppedLines > 0 ? `${counted(droppedLines, 'line')} had gone by unread` : '';
  const over = inputWasSpent ? 'its input had ended' : closed ? 'the interface had closed' : '';
  // The loop ends on 'close', which it has missed.
  const hangs = kind === 'loop' && over !== '';
  const message = `${NAMES[kind]} came after ${[lost, over].filter(Boolean).join(' and ')}.${hangs ? ' It can never end.' : ''}`;
  const advice = inputWasSpent
    ? 'A stream can be read only once. Open it again.'
    : hadListener
      ? ONE_ITERATOR
      : AT_ONCE;
  const subject = reader.describe();
  judgeAfterTurn(() => {
    judgeBySource(subject, new CallSite(at), `${kind} ${hangs}`, (calls) => {
      const call = calls(0);
      const isExpected = call !== undefined && checksState(call.node);
      if (isExpected && lost === '') return undefined;
      const severity = hangs && !isExpected ? 'error' : 'warning';
      return { rule: 'late-consumer', severity, message, advice, blame: [at], stacks: { 'Came at': at } };
    });
  });
}

export function lateListeners(_context: RuleContext): Handlers<'listener'> {
  return {};
}
