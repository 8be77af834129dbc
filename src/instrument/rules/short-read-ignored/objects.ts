import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import { Call, CheckedObject } from '../../core/resources/object-call.js';
import { RuleContext } from '../../core/rule-context.js';
import { stackToExplain } from '../../core/sampler.js';
import { isCalledByIosan } from '../shared/own-caller.js';
import { type ShortRead, ShortReads } from './short-reads.js';

interface Reader {
  readonly reads: ShortReads;
  /** The last read, if the reader itself made it short. It may have been the last of the input. */
  last: ShortRead | undefined;
}

/** Follows the short reads of `count` objects. */
export function shortReadsOnObjects(context: RuleContext): Handlers<'object'> {
  const readers = context.state<Reader, CheckedObject>(({ subject }) => ({
    reads: new ShortReads(subject, context),
    last: undefined,
  }));

  function forgive({ target }: Call): void {
    const reader = readers.peek(target);
    if (reader === undefined) return;
    reader.reads.forgive();
    reader.last = undefined;
  }

  function close({ target }: { target: CheckedObject }): void {
    const reader = readers.peek(target);
    if (reader === undefined) return;
    if (reader.last !== undefined) reader.reads.short(reader.last);
    reader.last = undefined;
    reader.reads.end('closed');
  }

  function followShortRead(call: Call, reader: Reader, count: number, length: number): void {
    const natural = call.shortfall > 0;
    const stack = call.stack ?? (call.timing === 'sync' ? stackToExplain(call.target) : undefined);
    if (stack === undefined) return context.skipped('an object gave too many short counts to follow each of them.');
    if (isCalledByIosan(stack)) return;
    const { name } = call.method;
    const read = { method: name, call: `${name}(${counted(length, 'byte')})`, count, stack, withheld: length - count };
    if (natural) reader.last = { ...read, natural };
    else reader.reads.short(read);
  }

  return {
    'read:call'(call) {
      const { target, method, length = 0 } = call;
      if (method.kind === 'read' && length > 0) readers.peek(target)?.reads.next(length);
      else if (method.kind !== 'read' && method.kind !== 'readAt') forgive(call);
    },
    'read:settle'(call) {
      const { target, method, bytes, count = 0 } = call;
      if (target.dialect !== 'count' || method.kind !== 'read' || bytes === undefined || call.length === 0) return;
      const reader = readers.of(target);
      const { last } = reader;
      reader.last = undefined;
      if (count === 0 || call.overlapped || call.args.length > 1) return;
      if (last !== undefined) {
        reader.reads.short(last);
        reader.reads.next(bytes.length);
      }
      if (count < bytes.length && method.standard) followShortRead(call, reader, count, bytes.length);
    },
    'seek:call': forgive,
    'close:call': close,
    'dispose:call': close,
  };
}
