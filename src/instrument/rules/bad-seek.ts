import { SeekCurrent, SeekEnd, SeekStart } from '../../io/contracts.js';
import { defineRule } from '../core/define-rule.js';
import type { Handlers } from '../core/dispatcher.js';
import { type Call, CheckedObject, directionOf } from '../core/resources/object-call.js';
import { RuleContext } from '../core/rule-context.js';
import { EVERY_WRITE } from './shared/object-writes.js';
import { blameImplementer } from './shared/report-call.js';

/** What the calls so far show of an object's position. */
interface Position {
  least: number;
  isExact: boolean;
}

function problemOf({ target: object, args }: Call, position: number, known: Position): string | undefined {
  const offset = Number(args[0]);
  const whence = args[1];
  const followed = whence === SeekCurrent && !object.traits.isInPlace;
  const target = whence === SeekStart ? offset : followed && known.isExact ? known.least + offset : undefined;
  if (target !== undefined && target < 0) return `The target, ${target}, is before the start, so it must fail.`;
  if (position < 0) return 'That is before the start, so it must fail.';
  if (!Number.isInteger(position)) return 'It must be a whole number.';
  if (target !== undefined)
    return position === target || !Number.isInteger(target) ? undefined : `It must be ${target}.`;
  const least = followed ? known.least + offset : whence === SeekCurrent || whence === SeekEnd ? offset : 0;
  return position < least ? `It must be at least ${least}.` : undefined;
}

/** Follows each object's position through its calls, to know what a seek must give. */
function followPositions(context: RuleContext): Handlers<'object'> {
  const positions = context.state<Position, CheckedObject>(() => ({ least: 0, isExact: false }));
  const forget = ({ target }: { target: CheckedObject }): void => positions.delete(target);

  function move(call: Call): void {
    const { count, method } = call;
    if (method.kind === 'readAt') return;
    if (call.overlapped || !method.standard) return forget(call);
    if (method.kind === 'writeAt') return;
    if (count === undefined || call.outcome === 'error' || method.kind === 'writeTo') return forget(call);
    const known = positions.of(call.target);
    known.least += count;
    // In append mode a write moves the position further than its count.
    if (count > 0 && directionOf(method.kind) === 'write') known.isExact = false;
  }

  return {
    'open:settle'({ target }) {
      if (target.traits.isSeekable) EVERY_WRITE.turnOn(target);
    },
    'read:settle': move,
    'write:settle': EVERY_WRITE.gate(move),
    'seek:settle'(call) {
      const { target, count: position } = call;
      // The object may have been given its `seek` after it was checked.
      EVERY_WRITE.turnOn(target);
      if (call.overlapped) forget(call);
      const problem = position === undefined ? undefined : problemOf(call, position, positions.of(target));
      if (problem !== undefined) blameImplementer(context, call, `gave the position ${position}. ${problem}`);
      // The rest of a write that stress cut will be counted, but will not move the position.
      const isReliable = problem === undefined && !call.overlapped && call.method.standard && !target.expectsRest;
      if (position === undefined || !isReliable) forget(call);
      else Object.assign(positions.of(target), { least: position, isExact: true });
    },
    'other:use': forget,
  };
}

export const badSeekRule = defineRule({
  id: 'bad-seek',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: 'A seek gave a wrong position, or succeeded before the start.',
  detail: '`seek` returns the new position, counted from the start. A target before the start is an error.',
  advice: 'Return the new position from the start, and fail when it would be negative.',
  create: (context) => ({
    object: () => followPositions(context),
  }),
});
