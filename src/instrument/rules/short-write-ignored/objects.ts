import { Stack } from '../../../report/blame/stack.js';
import type { Handlers } from '../../core/dispatcher.js';
import { CheckedObject } from '../../core/resources/object-call.js';
import { dataOf } from '../../core/resources/written-data.js';
import { RuleContext } from '../../core/rule-context.js';
import { EVERY_WRITE } from '../shared/object-writes.js';
import { isCalledByIosan } from '../shared/own-caller.js';
import { ShortWrites } from './short-writes.js';

/** Follows the short writes of `count` objects. A `go` object may not make one without an error. */
export function shortWritesOnObjects(context: RuleContext): Handlers<'object'> {
  const followed = context.state(({ subject }: CheckedObject) => new ShortWrites(subject, context));

  /** The rest may come through the method `name`, in a form that cannot be compared. */
  const forgive = (target: CheckedObject, name: string): unknown =>
    followed.peek(target)?.forgive(`${name}() came next`);

  /** A method that is no plain write may be given the rest, too. */
  function sentElsewhere(target: CheckedObject, first: unknown): void {
    const writes = followed.peek(target);
    const data = writes?.pending ? dataOf([first]) : undefined;
    if (data !== undefined && data.length > 0) writes?.sentElsewhere(data);
  }

  return {
    'result:short'(call) {
      const { target, method, args, count = 0 } = call;
      if (target.dialect !== 'count' || method.kind !== 'write' || call.overlapped || args.length > 1) return;
      const stack = call.stack ?? Stack.now();
      if (isCalledByIosan(stack)) return;
      EVERY_WRITE.turnOn(target);
      const writes = followed.of(target);
      // If an earlier one is still unfinished, this was a piece of its rest, and is followed in its place.
      writes.forgive('A part of the rest was sent');
      writes.short({ method: method.name, call: call.label, count, stack, data: dataOf(args) as Uint8Array });
    },
    'write:call': EVERY_WRITE.gate(({ target, method: { kind, name }, args, fits }) => {
      const writes = followed.peek(target);
      if (!fits || !writes?.pending) return;
      if (kind === 'writeAt') sentElsewhere(target, args[0]);
      else if (kind === 'write' && args.length === 1) writes.next(dataOf(args) as Uint8Array);
      else forgive(target, name);
    }),
    'seek:call': ({ target, method }) => forgive(target, method.name),
    'other:take': ({ target, name }) => forgive(target, name),
    'other:call': ({ target, args }) => sentElsewhere(target, args[0]),
    'close:call': ({ target }) => followed.peek(target)?.end('closed'),
    'dispose:call': ({ target }) => followed.peek(target)?.end('closed'),
  };
}
