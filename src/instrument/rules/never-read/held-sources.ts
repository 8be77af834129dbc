import { packageAt } from '../../../report/blame/callers.js';
import { isUserFrame, userFrame } from '../../../report/blame/origin.js';
import type { Frame } from '../../../report/finding.js';
import { amountText } from '../../core/amount.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { titleOf } from '../../model/describe-chain.js';
import { endpointOf } from '../../model/endpoint.js';
import type { Hold } from '../../model/held-source.js';

// A child's pipe and an HTTP response. Their reader may only be late, so each gets time, and the finding is a warning.

/** How long somebody may be held up while the program runs on. */
export const BLOCKED_MS = 2000;

/** The data is piped two ways, as for a clone, and this one holds up the other. */
function isBranch(stream: NodeStream): boolean {
  return endpointOf(stream)?.upstream.some(({ outputs }) => outputs.length > 1) === true;
}

export function neglectOf({ end }: Hold): string {
  if (isBranch(end)) return 'has a branch that nobody reads';
  return end.dataEvents > 0 ? 'was read in part, and never destroyed' : 'was neither read nor destroyed';
}

/** Makes the warning about `made`, unless another rule has explained the wait. */
export function reportHold(
  context: RuleContext,
  source: NodeStream,
  { end }: Hold,
  made: Subject,
  message: string,
  advice: string,
): true {
  if ([source, end].some((one) => endpointOf(one)?.reported !== undefined)) return true;
  const endpoint = endpointOf(end);
  if (endpoint !== undefined) endpoint.reported = [context.id];
  // A library that pipes the data into a stream for its caller has left the reading to that caller.
  const library = end === source ? undefined : packageAt(userFrame(made.created));
  const callerIn = ({ created }: Subject): Frame | undefined =>
    created?.find((frame) => isUserFrame(frame) && (library === undefined || packageAt(frame) !== library));
  const blame = [isBranch(end) ? callerIn(end.subject) : undefined, library === undefined ? undefined : callerIn(made)];
  context.report(made, { severity: 'warning', message, blame, advice, late: true });
  return true;
}

export function holding(source: NodeStream, { end }: Hold): string {
  const holder = end === source ? 'It' : `It is piped to ${titleOf(end.subject)}, which`;
  return `${holder} holds ${amountText(end.view.unread)}`;
}
