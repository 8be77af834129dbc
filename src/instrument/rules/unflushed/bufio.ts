import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import { forgetCollection, onCollection } from '../../core/collection.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { WriterBuffer } from '../../core/events/bufio.js';
import { ExitList } from '../../core/exit-list.js';
import { RuleContext } from '../../core/rule-context.js';
import { stackToExplain } from '../../core/sampler.js';

interface Filled {
  buffer: WriterBuffer;
  writtenAt: Stack | undefined;
}

/** Finds a `bufio.Writer` that still holds bytes at exit, or when it is garbage-collected. */
export function unflushedWriters(context: RuleContext): Handlers<'bufio'> {
  const unflushed = new ExitList<Filled>((filled) => report(filled, 'at exit'));

  function report({ buffer: { subject, bytes, isFlushing }, writtenAt }: Filled, when: string): void {
    const why = isFlushing ? 'Its flush had started, but not finished.' : 'No flush() followed the last write.';
    context.report(subject, {
      // Bytes that were handed on may have arrived.
      severity: isFlushing ? 'warning' : 'error',
      message: `A bufio.Writer still held ${counted(bytes, 'byte')} ${when}. ${why}`,
      // The code that makes a writer has to flush it.
      blame: [subject.created, writtenAt],
      stacks: { 'Written at': writtenAt },
      late: true,
    });
  }

  return {
    'buffer:fill'({ target: buffer, owner }) {
      const filled = { buffer, writtenAt: stackToExplain(buffer) };
      unflushed.add(filled, buffer);
      onCollection(owner, () => unflushed.delete(buffer) && report(filled, 'when it was garbage collected'), buffer);
    },
    'buffer:empty'({ target: buffer }) {
      unflushed.delete(buffer);
      forgetCollection(buffer);
    },
  };
}
