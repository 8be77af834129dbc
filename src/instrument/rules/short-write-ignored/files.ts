import type { Handlers } from '../../core/dispatcher.js';
import { Descriptor } from '../../core/resources/file.js';
import { RuleContext } from '../../core/rule-context.js';
import { shortCallOf } from '../shared/file-findings.js';
import { ShortWrites } from './short-writes.js';

export function shortWritesOnFiles(context: RuleContext): Handlers<'file'> {
  const writes = context.state((file: Descriptor) => new ShortWrites(file.subject, context));
  const measured = ({ target }: { target: Descriptor }): void => writes.peek(target)?.measured();
  context.on('stress', {
    'rest:arrive': ({ target, data, position }) => writes.peek(target)?.sentElsewhere(data, position),
    'rest:measure': measured,
  });
  return {
    'write:call'(call) {
      const unfinished = writes.peek(call.target);
      if (!unfinished?.pending || !call.movesBytes) return;
      const bytes = call.bytes();
      if (bytes === undefined) unfinished.forgive('The next write went on to other data');
      else unfinished.next(bytes, call.position);
    },
    'write:settle'(call) {
      const { target, count, length, data, change } = call;
      if (count === undefined || length === undefined || (count >= length && !change?.spared)) return;
      if (target.state !== 'open' || call.caller !== 'program') return;
      const short = shortCallOf(call, count);
      const characters = typeof data === 'string' ? data.length : undefined;
      if (change?.spared) writes.of(target).spared(short);
      else writes.of(target).short({ ...short, data: call.bytes() as Uint8Array, characters });
    },
    'stat:call': measured,
    'truncate:call': ({ target }) => writes.peek(target)?.forgive('The file was truncated'),
    'close:call': ({ target }) => writes.peek(target)?.end('closed'),
    // The new owner cannot know what is left of a write.
    'handle:release': ({ target }) => writes.peek(target)?.end('closed'),
    'handle:collect': ({ target }) => writes.peek(target)?.end('collected'),
  };
}
