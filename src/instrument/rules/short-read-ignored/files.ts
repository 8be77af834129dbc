import type { Handlers } from '../../core/dispatcher.js';
import { Descriptor } from '../../core/resources/file.js';
import { RuleContext } from '../../core/rule-context.js';
import { shortCallOf } from '../shared/file-findings.js';
import { ShortReads } from './short-reads.js';

export function shortReadsOnFiles(context: RuleContext): Handlers<'file'> {
  const reads = context.state((file: Descriptor) => new ShortReads(file.subject, context));
  return {
    'read:call': ({ target, movesBytes, length = Infinity, position }) =>
      movesBytes && reads.peek(target)?.next(length, position),
    'read:settle'(call) {
      // A read that the system made short may have met the end, so only those that stress cut are followed.
      const gap = call.change?.gap;
      if (gap === undefined || call.target.state !== 'open' || call.caller !== 'program') return;
      reads.of(call.target).short({ ...shortCallOf(call, call.count as number), ...gap });
    },
    'close:call': ({ target }) => reads.peek(target)?.end('closed'),
    // The new owner may go on reading.
    'handle:release': ({ target }) => reads.peek(target)?.forgive(),
    'handle:collect': ({ target }) => reads.peek(target)?.end('collected'),
  };
}
