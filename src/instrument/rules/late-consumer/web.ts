import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import { CallSite } from '../../../report/waits/call-site.js';
import type { Subject } from '../../output/subject.js';
import { judgeAfterTurn, judgeBySource, mayLook } from '../shared/suspects.js';
import { REUSE } from './streams.js';

/** A web stream that was read to its end, and unlocked, is being read again. It gives nothing, and no error. */
export function reportSpentStream(subject: Subject, call: string, chunks: number): void {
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
