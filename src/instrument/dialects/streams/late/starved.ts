import { how, isLeftOpen } from './stalled-pipe.js';
import type { Standing } from './standing.js';
import type { Charge } from './verdicts.js';

/**
 * A stream that is awaited has lost its supply, and the code between the two never passed on the end. An idle stream
 * looks the same but for that, and another supplier might have come, so it is a warning.
 */
export function starved(standing: Standing): Charge | undefined {
  const { facts, supply } = standing;
  const supplier = supply?.from.facts;
  if (supply === undefined || supplier === undefined || !isLeftOpen(facts) || standing.pipesIn.length > 0)
    return undefined;
  const itself = supply.from === standing;
  const stopped =
    supplier.failed || supplier.readEnded || (supplier.finished && !supplier.consumed) || (itself && facts.finished);
  if (!stopped || supplier.owed !== undefined || supplier.errorAwaited) return undefined;
  if (facts.pushEnded || facts.readEnded || facts.unread !== undefined || (facts.writeEnded && !itself))
    return undefined;
  if (!standing.downstream.some((next) => next.facts?.waiter === 'awaited')) return undefined;
  const what = itself
    ? 'The write side finished, and push(null) never followed.'
    : `${supply.from.subject.name} ${how(supply.from)}, and ${standing.subject.name}, which it supplied, was never ended or destroyed.`;
  return {
    standing,
    violation: {
      rule: supply.piped ? 'stalled-pipe' : 'never-settles',
      severity: 'warning',
      message: `${what} Something still waits for it.`,
      blame: [supply.at],
      stacks: { [supply.piped ? 'Piped at' : 'Fed at']: supply.at },
    },
  };
}
