import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { LineReader } from '../../core/resources/listeners.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { judgeAfterTurn } from '../../core/turn.js';
import { extentOf } from '../../model/extent.js';
import { CallSite } from '../../source/call-site.js';
import { checksState } from '../../source/waits/listen-call.js';
import { mayJudge, reportBySource } from '../shared/suspects.js';
import { checkStreamListener, withdrawLatecomer } from './streams.js';

const NAMES = { loop: 'A loop over the lines', listener: "A 'line' listener", question: 'question()' };

const AT_ONCE =
  'Start to read the lines right after `createInterface()`, with no `await` in between, or take the iterator at once.';
const ONE_ITERATOR = 'Lines keep coming between two waits. Take one iterator at the start, and call its `next()`.';

/** Something starts to take the lines of a `readline` interface that has no other listener for them. */
function checkLineConsumer(context: RuleContext, reader: LineReader, kind: keyof typeof NAMES): void {
  const { droppedLines, closed, inputWasSpent, hadListener } = reader;
  // The next line of a feed, such as a child's log, is all that a later listener wants.
  const missesLines = droppedLines > 0 && (!hadListener || extentOf(reader.input) !== 'open' || kind === 'question');
  if (!(closed || inputWasSpent || missesLines)) return;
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
    const site = new CallSite(at);
    if (!mayJudge(context, site)) return;
    reportBySource(context, subject, site, `${kind} ${hangs}`, (calls) => {
      const call = calls(0);
      const isExpected = call !== undefined && checksState(call.node);
      if (isExpected && lost === '') return undefined;
      const severity = hangs && !isExpected ? 'error' : 'warning';
      return { severity, message, advice, blame: [at], stacks: { 'Came at': at } };
    });
  });
}

export function lateListeners(context: RuleContext): Handlers<'listener'> {
  return {
    'listen:call': (event) => event.target instanceof NodeStream && checkStreamListener(context, event.target, event),
    // The line to fix is the one that waits for the lines.
    'lines:open': ({ target: { input } }) => input?.sawEnd === true && withdrawLatecomer(input),
    'lines:read': ({ target, by }) => checkLineConsumer(context, target, by),
  };
}
