import { isUserFrame, originOf } from '../../report/blame/origin.js';
import { Stack } from '../../report/blame/stack.js';
import { counted } from '../../report/counted.js';
import type { Frame } from '../../report/finding.js';
import { defineRule } from '../core/define-rule.js';
import type { HttpEvents } from '../core/events/http.js';
import { RuleContext } from '../core/rule-context.js';
import { choosesHeader } from '../source/forwarding.js';

/** A framework's `res.set()` or a wrapper of `writeHead()` only passes on what it was given. */
function choseLength(frame: Frame): boolean {
  return (
    isUserFrame(frame) &&
    (originOf(frame.file).package === undefined || choosesHeader(frame, 'content-length') !== false)
  );
}

function reportLength(context: RuleContext, event: HttpEvents['length:differ'], declaredAt: Stack | undefined): void {
  const { target: message, declared, sent, characters, ended } = event;
  const now = Stack.now();
  const outcome =
    sent > declared
      ? `${counted(sent, 'byte')} were written. The other end does not take the last ${sent - declared} as part of the body.`
      : `the body ended after ${counted(sent, 'byte')}. The other end waits for the rest, or fails.`;
  context.report(message, {
    message: `Content-Length is ${declared}, but ${outcome}`,
    blame: [declaredAt?.find(choseLength), declaredAt, message.subject.created, now, message.endedAt],
    stacks: { 'Length set at': declaredAt, [ended ? 'Ended at' : 'Written at']: now },
    advice:
      characters === declared
        ? 'The header counts characters. Use `Buffer.byteLength(text)`, not `text.length`.'
        : undefined,
  });
}

export const lengthMismatchRule = defineRule({
  id: 'length-mismatch',
  symptom: 'cut-short',
  party: 'caller',
  severity: 'error',
  summary: "An HTTP message's body differs from its `Content-Length`.",
  detail:
    'Node sends the header as it is given. The other end cuts a longer body short, and waits for the rest of a shorter one. Answers to HEAD, 204 and 304 answers, and messages whose peer has left are not compared.',
  advice:
    'Set `Content-Length` to the bytes that you send, or leave it out. If the body fails halfway, call `destroy()`, not `end()`.',
  create(context) {
    const messages = context.state((): { declaredAt?: Stack; isReported?: true } => ({}));
    return {
      http: () => ({
        // That line is the one to fix, so even a busy server takes it. It is resolved only for a finding.
        'length:call': ({ target }) => (messages.of(target).declaredAt = Stack.now()),
        'length:differ'(event) {
          const message = messages.of(event.target);
          if (message.isReported !== true) reportLength(context, event, message.declaredAt);
          message.isReported = true;
        },
      }),
    };
  },
});
