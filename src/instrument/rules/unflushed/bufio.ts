import type { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import { forgetCollection, onCollection } from '../../core/collection.js';
import type { Handlers } from '../../core/dispatcher.js';
import { ExitList } from '../../core/exit-list.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { report } from '../../output/violation.js';

/** What a `bufio.Writer` holds. It does not refer to the writer, so it is still there when that was collected. */
export interface Buffered {
  readonly subject: Subject;
  bytes: number;
  flushing: boolean;
  writtenAt: Stack | undefined;
}

const unflushed = new ExitList<Buffered>((buffered) => judge(buffered, 'at exit'));

function judge(buffered: Buffered, when: string): void {
  const { subject, bytes, flushing, writtenAt } = buffered;
  const why = flushing ? 'Its flush had started, but not finished.' : 'No flush() followed the last write.';
  report(subject, {
    rule: 'unflushed',
    // Bytes that were handed on may have arrived.
    severity: flushing ? 'warning' : 'error',
    message: `A bufio.Writer still held ${counted(bytes, 'byte')} ${when}. ${why}`,
    // The code that makes a writer has to flush it.
    blame: [subject.created, writtenAt],
    stacks: { 'Written at': writtenAt },
    late: true,
  });
}

/** The buffer is no longer empty. `owner` is collected together with the writer. */
export function noteFilled(buffered: Buffered, owner: object): void {
  unflushed.add(buffered);
  onCollection(owner, () => unflushed.delete(buffered) && judge(buffered, 'when it was garbage collected'), buffered);
}

export function noteEmptied(buffered: Buffered): void {
  unflushed.delete(buffered);
  forgetCollection(buffered);
}

export function unflushedWriters(_context: RuleContext): Handlers<'bufio'> {
  return {};
}
