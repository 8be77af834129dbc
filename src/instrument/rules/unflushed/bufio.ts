import type { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import { forgetCollection, onCollection } from '../../model/registry.js';
import { onExit } from '../../output/exit.js';
import type { Subject } from '../../output/subject.js';
import { report } from '../../output/violation.js';

/** What a `bufio.Writer` holds. It does not refer to the writer, so it is still there when that was collected. */
export interface Buffered {
  readonly subject: Subject;
  bytes: number;
  flushing: boolean;
  writtenAt: Stack | undefined;
}

let unflushed: Set<Buffered> | undefined;

function judge(buffered: Buffered, when: string): void {
  if (unflushed?.delete(buffered) !== true) return;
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

function judgeAtExit(): void {
  for (const buffered of unflushed ?? []) judge(buffered, 'at exit');
}

/** The buffer is no longer empty. `owner` is collected together with the writer. */
export function noteFilled(buffered: Buffered, owner: object): void {
  if (unflushed === undefined) onExit(judgeAtExit);
  (unflushed ??= new Set()).add(buffered);
  onCollection(owner, () => judge(buffered, 'when it was garbage collected'), buffered);
}

export function noteEmptied(buffered: Buffered): void {
  unflushed?.delete(buffered);
  forgetCollection(buffered);
}
