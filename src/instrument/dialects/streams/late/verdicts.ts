import { FunctionRef } from '../../../../report/blame/function-ref.js';
import { userFrame } from '../../../../report/blame/origin.js';
import { Stack } from '../../../../report/blame/stack.js';
import type { Exit } from '../../../output/exit.js';
import type { Subject } from '../../../output/subject.js';
import type { Violation } from '../../../output/violation.js';
import { isDirectCall } from '../../../../report/blame/callers.js';
import { stalledSource, stalledTarget } from './stalled-pipe.js';
import { starved } from './starved.js';
import type { Standing } from './standing.js';
import { blockedWriter, owedCall } from './stuck.js';

/** A violation, and the stream that it is about, which need not be the one that was being judged. */
export interface Charge {
  standing: Standing;
  violation: Violation;
}

export interface Verdict {
  subject: Subject;
  violation: Violation;
  /** Equal for verdicts that blame the same line. */
  key: string;
}

function unflushed(standing: Standing, { drained, code, early }: Exit): Charge | undefined {
  const { facts } = standing;
  if (facts?.unwritten === undefined || !facts.alive) return undefined;
  const { corkedAt, unwritten } = facts;
  if (facts.corked && (corkedAt === undefined ? drained : isDirectCall(corkedAt))) {
    const message = `cork() was never undone, so ${unwritten} stayed in the stream.`;
    return {
      standing,
      violation: { rule: 'unflushed', message, blame: [corkedAt], stacks: { 'Corked at': corkedAt } },
    };
  }
  if (drained || early !== undefined || code !== 0 || !facts.file || facts.stdio) return undefined;
  const message = `process.exit() came while the file stream had yet to write ${unwritten}.`;
  return { standing, violation: { rule: 'unflushed', severity: 'warning', message, blame: [] } };
}

/** With `destroyed` set and no `destroy()`, the library emits neither 'end' nor 'close'. */
function flaggedByHand(standing: Standing): Charge | undefined {
  const { flaggedAt, unread, waiter } = standing.facts ?? {};
  if (flaggedAt === undefined) return undefined;
  const waitedFor = waiter !== 'none' || standing.pipesOut.length > 0;
  return {
    standing,
    violation: {
      rule: 'event-order',
      severity: unread !== undefined && waitedFor ? 'error' : 'warning',
      message: `destroyed was set by hand before push(null), so neither 'end' nor 'close' came${unread ? `, and ${unread} stayed unread` : ''}.`,
      blame: [flaggedAt],
      stacks: { 'Ended at': flaggedAt },
      call: 'push(null)',
    },
  };
}

function keyOf({ standing, violation }: Charge): string {
  return [...violation.blame, standing.subject.created]
    .map((suspect) => {
      if (suspect instanceof FunctionRef) return suspect.text;
      const frame = suspect instanceof Stack ? userFrame(suspect) : undefined;
      return frame && `${frame.file}:${frame.line}:${frame.column}`;
    })
    .join();
}

/** What is wrong with a stream if nothing more happens. Each rule is given once for a stream. */
export function verdictsOn(standing: Standing, suspects: ReadonlySet<Standing>, exit: Exit): Verdict[] {
  const charges = [unflushed(standing, exit)];
  if (exit.drained) {
    const stalled = stalledSource(standing);
    charges.push(flaggedByHand(standing), stalledTarget(standing), stalled, owedCall(standing, suspects));
    if (stalled === undefined) charges.push(blockedWriter(standing, suspects));
    if (!charges.some(Boolean)) charges.push(starved(standing));
  }
  return charges.flatMap((charge) => {
    if (charge === undefined || charge.standing.bystander) return [];
    const judged = (charge.standing.judged ??= []);
    if (judged.includes(charge.violation.rule)) return [];
    judged.push(charge.violation.rule);
    return [{ subject: charge.standing.subject, violation: { ...charge.violation, late: true }, key: keyOf(charge) }];
  });
}
