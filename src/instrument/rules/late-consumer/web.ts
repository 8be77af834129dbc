import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { judgeAfterTurn } from '../../core/turn.js';
import { CallSite } from '../../source/call-site.js';
import { judgeBySource, mayLook } from '../shared/suspects.js';
import { REUSE } from './streams.js';

/** A web stream that was read to its end, and unlocked, is being read again. It gives nothing, and no error. */
function reportSpentStream(subject: Subject, call: string, chunks: number): void {
  if (!mayLook()) return;
  const at = Stack.now();
  const name = call === 'values' ? 'A loop over the stream' : `${call}()`;
  const amount = chunks > 0 ? counted(chunks, 'chunk') : 'its data';
  judgeAfterTurn(() =>
    judgeBySource(subject, new CallSite(at), call, () => ({
      rule: 'late-consumer',
      message: `${name} came after the stream had ended, and got nothing: ${amount} had gone to another consumer.`,
      advice: REUSE,
      blame: [at],
      stacks: { 'Came at': at },
    })),
  );
}

/** How far the last reader, loop or pipe of a web stream has got. */
export class LastConsumer {
  reads = 0;
  #takesAll = false;

  began(takesAll: boolean): void {
    this.#takesAll = takesAll;
    this.reads = 0;
  }

  /** `call` is about to lock the stream, which is closed. Node fills a stream past the hook that counts `chunks`. */
  checkNext(subject: Subject, call: string, chunks: number, isFilledByNode: boolean): void {
    // A reader that took the last chunk and let go has not been told of the end, and the next one may ask for it.
    const sawEnd = this.#takesAll || (chunks > 0 && this.reads > chunks);
    if (sawEnd && (chunks > 0 || isFilledByNode)) reportSpentStream(subject, call, chunks);
  }
}

export function lateWebConsumers(_context: RuleContext): Handlers<'web'> {
  return {};
}
