import { isUserFrame, originOf } from '../../report/blame/origin.js';
import { StackBudget } from '../../report/blame/stack-budget.js';
import { Stack } from '../../report/blame/stack.js';
import { counted } from '../../report/counted.js';
import type { Frame } from '../../report/finding.js';
import { defineRule } from '../core/define-rule.js';
import type { NodeStream } from '../core/resources/node-stream.js';
import { ResourceState } from '../core/resources/resource.js';
import { choosesHeader } from '../source/forwarding.js';
import { reportOn } from './shared/report-on.js';

/** What the dialect knows of a message's body. It calls the rule only once that differs from the header. */
export interface Body {
  declared: number;
  sent: number;
  /** What `sent` would be if each string had one byte for each character. */
  characters: number;
  ended: boolean;
}

const HEADER_STACKS = new StackBudget(200, 50);

const states = new ResourceState(() => ({ declaredAt: undefined as Stack | undefined, reported: false }));

/** The running call sets the message's `Content-Length`. */
export function noteDeclaredLength(message: NodeStream): void {
  states.of(message).declaredAt = Stack.ifCheap(HEADER_STACKS);
}

/** A framework's `res.set()` or a wrapper of `writeHead()` only passes on what it was given. */
function choseLength(frame: Frame): boolean {
  return (
    isUserFrame(frame) &&
    (originOf(frame.file).package === undefined || choosesHeader(frame, 'content-length') !== false)
  );
}

export function reportLength(message: NodeStream, { declared, sent, characters, ended }: Body): void {
  const state = states.of(message);
  if (state.reported) return;
  state.reported = true;
  const now = Stack.now();
  const outcome =
    sent > declared
      ? `${counted(sent, 'byte')} were written. The other end does not take the last ${sent - declared} as part of the body.`
      : `the body ended after ${counted(sent, 'byte')}. The other end waits for the rest, or fails.`;
  reportOn(message, {
    rule: 'length-mismatch',
    message: `Content-Length is ${declared}, but ${outcome}`,
    blame: [state.declaredAt?.find(choseLength), state.declaredAt, message.subject.created, now, message.endedAt],
    stacks: { 'Length set at': state.declaredAt, [ended ? 'Ended at' : 'Written at']: now },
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
  create: () => ({}),
});
