import type { Handlers } from '../../core/dispatcher.js';
import { type Call, directionOf } from '../../core/resources/object-call.js';
import { RuleContext } from '../../core/rule-context.js';
import { blameCaller } from '../shared/report-call.js';

function rangesMeet(one: Call, other: Call): boolean {
  const [start, otherStart] = [one.args[1], other.args[1]].map((at) => (typeof at === 'object' ? NaN : Number(at)));
  if (start === undefined || otherStart === undefined) return false;
  return Math.max(start, otherStart) < Math.min(start + (one.size ?? 0), otherStart + (other.size ?? 0));
}

/**
 * Whether `call` should have waited for `pending`.
 *
 * @param oneCursor Whether reads and writes move the same position, as in a file, or each their own, as in a socket.
 */
export function mustWaitFor(call: Call, pending: Call, oneCursor: boolean): boolean {
  const kinds = [call.method.kind, pending.method.kind] as const;
  if (kinds.every((kind) => kind === 'writeAt')) return rangesMeet(call, pending);
  if (kinds.some((kind) => kind === 'close' || kind.endsWith('At'))) return false;
  return oneCursor || directionOf(kinds[0]) === directionOf(kinds[1]);
}

export function reportConcurrentCall(call: Call, pending: Call): void {
  const why = call.method.kind === 'writeAt' ? 'Their ranges overlap' : 'They share one position';
  blameCaller(call, 'concurrent-call', `was called while ${pending.label} was pending. ${why}.`, {
    severity: 'warning',
    stacks: { 'Pending call at': pending.stack },
  });
}

export function overlapsOnObjects(_context: RuleContext): Handlers<'object'> {
  return {};
}
