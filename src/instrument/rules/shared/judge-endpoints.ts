import { lineOf } from '../../../report/blame/callers.js';
import { Stack } from '../../../report/blame/stack.js';
import type { Sink } from '../../../report/finding.js';
import { rules } from '../../../report/rules.js';
import { linkAwaitedCalls } from '../../model/awaited-calls.js';
import { reviewChanges } from '../../model/changes.js';
import { describeChain } from '../../model/describe-chain.js';
import type { Endpoint, Monitor } from '../../model/endpoint.js';
import { ExitList } from '../../core/exit-list.js';
import { longestChain } from '../../model/open-waits.js';
import { outstanding, refresh } from '../../model/registry.js';
import { atEndOfTurn } from '../../core/turn.js';
import { hasLostReply } from '../../model/walk.js';
import type { Exit } from '../../setup/watch-exit.js';
import { report } from '../../output/violation.js';
import { judgeFlagSetByHand } from '../event-order.js';
import { judgeAbandonedSource } from '../never-closed/web.js';
import { judgeFetchBody } from '../never-read/fetch-body.js';
import { judgeNeverRead } from '../never-read/index.js';
import { judgeNeverSettles, judgeStarved } from '../never-settles/index.js';
import { judgeOwedEvent } from '../never-settles/old-style.js';
import { judgeStalledDestination, judgeStalledSource } from '../stalled-pipe.js';
import { judgeUnflushedStream } from '../unflushed/streams.js';
import { judgeUnflushedWebStream } from '../unflushed/web.js';
import type { EndpointViolation, Proof } from './report-on.js';

// Asks the rules that judge what an endpoint was left with: at exit, or once what it owes is collected.

/** The rules on waits that can never end. The lists are functions so that a rule loads only when it is asked. */
const hangRules = (): ((endpoint: Endpoint, proof: Proof) => EndpointViolation | undefined)[] => [
  judgeFlagSetByHand,
  judgeStalledDestination,
  judgeStalledSource,
  judgeNeverSettles,
  judgeOwedEvent,
  judgeNeverRead,
  judgeAbandonedSource,
];
/** The rules on what is lost however the thread ends. */
const lossRules = (): ((endpoint: Endpoint, exit: Exit) => EndpointViolation | undefined)[] => [
  judgeUnflushedStream,
  judgeUnflushedWebStream,
  judgeFetchBody,
];

const DRAINED: Exit = { drained: true, code: 0 };

/** What was found on collected objects waits for the exit, so that it does not depend on when the collector ran. */
const postponed = new ExitList<{ violation: EndpointViolation; needsDrain: boolean }>(
  ({ violation, needsDrain }, { drained }, count) => {
    if (drained || !needsDrain) report(violation.endpoint.subject, { ...violation, count, late: true });
  },
);
const sinkNumbers = new WeakMap<Sink, number>();
let sinks = 0;
let collected: Endpoint[] = [];

function withChain(waiter: Endpoint, violation: EndpointViolation): EndpointViolation {
  return { chain: () => describeChain(longestChain(waiter)), ...violation };
}

function isError({ rule, severity }: EndpointViolation): boolean {
  return (severity ?? rules[rule].severity) === 'error';
}

function hangsOf(endpoint: Endpoint, proof: Proof): EndpointViolation[] {
  const found = hangRules().flatMap((judge) => judge(endpoint, proof) ?? []);
  if (found.length === 0) found.push(...[judgeStarved(endpoint) ?? []].flat());
  return found.map((violation) => withChain(endpoint, violation));
}

function lossesOf(endpoint: Endpoint, exit: Exit): EndpointViolation[] {
  return lossRules().flatMap((judge) => judge(endpoint, exit) ?? []);
}

/** Each rule is given once for an endpoint. */
function isNew({ endpoint, rule }: EndpointViolation): boolean {
  const rules = endpoint.reported ?? [];
  if (endpoint.bystander || rules.includes(rule)) return false;
  endpoint.reported = [...rules, rule];
  return true;
}

function reportLate(violation: EndpointViolation): void {
  if (isNew(violation)) report(violation.endpoint.subject, { ...violation, late: true });
}

/** Violations that blame one line and go to one place share an entry, so that memory stays flat. */
function postpone(violation: EndpointViolation, needsDrain: boolean): void {
  const { endpoint, rule, severity, blame } = violation;
  const { created, mode, capture, sink } = endpoint.subject;
  const { pending } = endpoint.status;
  if (sink !== undefined && !sinkNumbers.has(sink)) sinkNumbers.set(sink, ++sinks);
  const lines = [...blame, created].map((suspect) => (suspect instanceof Stack ? lineOf(suspect) : ''));
  // Misuse inside `capture()` was on purpose, and must not be counted with the same misuse outside it.
  const destination = [mode, capture !== undefined, sink && sinkNumbers.get(sink)];
  const key = [rule, severity, ...destination, pending?.name, pending?.method.text, ...lines].join();
  postponed.add({ violation, needsDrain }, key);
}

function reportProved(violation: EndpointViolation): void {
  const error = report(violation.endpoint.subject, { ...violation, late: true });
  if (error !== undefined) violation.endpoint.monitor?.fail(error);
}

/** Takes note of an endpoint whose object is gone. Those that went together are judged together. */
export function queueCollected(endpoint: Endpoint): void {
  if (collected.push(endpoint) === 1) atEndOfTurn(judgeCollected);
}

/** An error is a wait that can never end, and is reported now. A warning waits for the event loop to drain. */
export function judgeCollected(): void {
  const batch = collected;
  collected = [];
  if (batch.length > 0) linkAwaitedCalls();
  for (const violation of batch.flatMap((endpoint) => hangsOf(endpoint, 'unreachable')).filter(isNew)) {
    if (isError(violation)) reportProved(violation);
    else postpone(violation, true);
  }
  for (const violation of batch.flatMap((endpoint) => lossesOf(endpoint, DRAINED)).filter(isNew)) {
    postpone(violation, false);
  }
  for (const endpoint of batch) outstanding.delete(endpoint);
}

/** Judges live endpoints whose callback or promise may have been collected. */
export function judgeLostReplies(endpoints: readonly Endpoint[]): void {
  const lost = endpoints.filter((endpoint) => !endpoint.collected && hasLostReply(endpoint));
  if (lost.length === 0) return;
  withNeighbours(lost);
  linkAwaitedCalls();
  for (const endpoint of lost.filter(hasLostReply)) {
    const unread = judgeNeverRead(endpoint, 'unreachable');
    const found = unread?.endpoint.collected === true ? unread : judgeNeverSettles(endpoint, 'unreachable');
    if (found !== undefined && isError(found) && isNew(found)) reportProved(withChain(endpoint, found));
  }
}

/** Listeners come and go without a hook, so the objects that are still there are read once more. */
export function withNeighbours(endpoints: Iterable<Endpoint>): Set<Endpoint> {
  const all = new Set(endpoints);
  for (const endpoint of all) for (const { from, to } of endpoint.links) all.add(from).add(to);
  for (const { monitor } of all) if (monitor !== undefined) refresh(monitor);
  return all;
}

function judgeDrained(endpoints: Iterable<Endpoint>): void {
  linkAwaitedCalls();
  for (const endpoint of endpoints) hangsOf(endpoint, 'drained').forEach(reportLate);
}

export function judgeAtExit(exit: Exit): void {
  const endpoints = withNeighbours(outstanding);
  for (const endpoint of endpoints) lossesOf(endpoint, exit).forEach(reportLate);
  if (exit.drained) judgeDrained(endpoints);
}

/** Judges these objects, and those that they are linked to, as if the event loop had drained. */
export function judgeNow(monitors: readonly Monitor[]): void {
  reviewChanges();
  const endpoints = withNeighbours(monitors.flatMap((monitor) => refresh(monitor) ?? []));
  for (const endpoint of endpoints) lossesOf(endpoint, DRAINED).forEach(reportLate);
  judgeDrained(endpoints);
}
