import { RuleContext } from '../../core/rule-context.js';
import type { SharedChange } from '../shared/chunks/events.js';
import { nameOf, otherConsumers } from './other-consumers.js';

/** A change is only seen at the writer's next step, so no stack has the line that made it. */
const LABELS = {
  callback: 'Changed before the callback at',
  push: 'Changed before the push at',
  return: 'Changed during the write at',
};

export function reportSharedChange(context: RuleContext, event: SharedChange): void {
  const { target: writer, method, name, change, seenAt, at, other, source, isSure } = event;
  const who = other !== undefined && other !== writer ? nameOf(other) : source && otherConsumers(source, writer);
  context.report(writer, {
    severity: isSure ? 'error' : 'warning',
    message: `${name}() changed the chunk that it was given: ${change}. Another consumer has the same buffer, and ${isSure ? 'gets' : 'may get'} the changed bytes${who === undefined ? '' : `: ${who}`}.`,
    blame: [method],
    stacks: seenAt === 'later' ? {} : { [LABELS[seenAt]]: at },
    call: 'write',
  });
}
