import { lineOf } from '../../../report/blame/callers.js';
import { Stack } from '../../../report/blame/stack.js';
import type { Sink } from '../../../report/finding.js';
import { ExitList } from '../../core/exit-list.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';
import { describeChain } from '../../model/describe-chain.js';
import { Endpoint } from '../../model/endpoint.js';
import { longestChain } from '../../model/open-waits.js';
import type { Abandonment, Stall } from '../../model/stalls.js';

// How the rules report what they find in an endpoint's last status.

/** It may be about another endpoint than the one that was judged. */
export interface EndpointViolation extends RuleViolation {
  endpoint: Endpoint;
}

interface Postponed {
  context: RuleContext;
  violation: EndpointViolation;
  needsDrain: boolean;
}

/** What was found on collected objects waits for the exit, so that it does not depend on when the collector ran. */
const postponed = new ExitList<Postponed>(({ context, violation, needsDrain }, { drained }, count) => {
  if (drained || !needsDrain) context.report(violation.endpoint.subject, { ...violation, count, late: true });
});
const sinkNumbers = new WeakMap<Sink, number>();
let sinks = 0;

/** Each rule reports an endpoint once. */
function isNew({ id }: RuleContext, { endpoint }: EndpointViolation): boolean {
  const reported = endpoint.reported ?? [];
  if (endpoint.bystander || reported.includes(id)) return false;
  endpoint.reported = [...reported, id];
  return true;
}

/** Violations that blame one line and go to one place share an entry, so that memory stays flat. */
function postpone(context: RuleContext, violation: EndpointViolation, needsDrain: boolean): void {
  const { endpoint, severity, blame } = violation;
  const { created, mode, capture, sink } = endpoint.subject;
  const { pending } = endpoint.status;
  if (sink !== undefined && !sinkNumbers.has(sink)) sinkNumbers.set(sink, ++sinks);
  const lines = [...blame, created].map((suspect) => (suspect instanceof Stack ? lineOf(suspect) : ''));
  // Misuse inside `capture()` was on purpose, and must not be counted with the same misuse outside it.
  const destination = [mode, capture !== undefined, sink && sinkNumbers.get(sink)];
  const key = [context.id, severity, ...destination, pending?.name, pending?.method.text, ...lines].join();
  postponed.add({ context, violation, needsDrain }, key);
}

/** An error is a wait that can never end, and is reported at once. A warning waits for the event loop to drain. */
export function reportStall(context: RuleContext, stall: Stall, found: EndpointViolation | undefined): void {
  if (found === undefined) return;
  stall.isExplained = true;
  const isError = (found.severity ?? context.severity) === 'error';
  if ((stall.isLive && !isError) || !isNew(context, found)) return;
  const { target } = stall;
  const violation = { chain: () => describeChain(longestChain(target)), ...found, late: true };
  if (stall.proof === 'unreachable' && !isError) return postpone(context, violation, true);
  const error = context.report(found.endpoint.subject, violation);
  if (error !== undefined && stall.proof === 'unreachable') found.endpoint.monitor?.fail(error);
}

/** For data that is lost however the thread ends. */
export function reportLoss(context: RuleContext, { isCollected }: Abandonment, found?: EndpointViolation): void {
  if (found === undefined || !isNew(context, found)) return;
  if (isCollected) postpone(context, found, false);
  else context.report(found.endpoint.subject, { ...found, late: true });
}
