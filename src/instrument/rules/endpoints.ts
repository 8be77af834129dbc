import { userFrame } from '../../report/blame/origin.js';
import { Stack } from '../../report/blame/stack.js';
import { linkAwaitedCalls } from '../model/awaited-calls.js';
import { reviewChanges } from '../model/changes.js';
import { describeChain } from '../model/describe-chain.js';
import type { Endpoint, Monitor } from '../model/endpoint.js';
import { observeRegistry, outstanding, refresh } from '../model/registry.js';
import { atEndOfTurn } from '../model/turn.js';
import { walk } from '../model/walk.js';
import { type Exit, onExit } from '../output/exit.js';
import { Postponed } from '../output/postponed.js';
import { report } from '../output/violation.js';
import { judgeFlagSetByHand } from './event-order.js';
import { judgeNeverRead } from './never-read/index.js';
import { judgeNeverSettles, judgeStarved } from './never-settles/index.js';
import type { EndpointViolation, Proof } from './report-on.js';
import { judgeStalledDestination, judgeStalledSource } from './stalled-pipe.js';
import { judgeUnflushedStream } from './unflushed/streams.js';

// Asks the rules that judge what an endpoint was left with: at exit, and when it is collected.

/** The rules on waits that can never end. */
const HANGS: readonly ((endpoint: Endpoint, proof: Proof) => EndpointViolation | undefined)[] = [
  judgeFlagSetByHand,
  judgeStalledDestination,
  judgeStalledSource,
  judgeNeverSettles,
  judgeNeverRead,
];
/** The rules on what is lost however the thread ends. */
const LOSSES: readonly ((endpoint: Endpoint, exit: Exit) => EndpointViolation | undefined)[] = [judgeUnflushedStream];

const DRAINED: Exit = { drained: true, code: 0 };

const postponed = new Postponed();
let collected: Endpoint[] = [];
let started = false;

function hangsOf(endpoint: Endpoint, proof: Proof): EndpointViolation[] {
  const found = HANGS.flatMap((judge) => judge(endpoint, proof) ?? []);
  if (found.length === 0) found.push(...[judgeStarved(endpoint) ?? []].flat());
  return found.map((violation) => ({ chain: () => describeChain(walk(endpoint)), ...violation }));
}

function lossesOf(endpoint: Endpoint, exit: Exit): EndpointViolation[] {
  return LOSSES.flatMap((judge) => judge(endpoint, exit) ?? []);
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

/** Equal for violations that blame the same line. */
function keyOf({ endpoint: { subject, status }, blame }: EndpointViolation): string {
  const frames = [...blame, subject.created].map((suspect) =>
    suspect instanceof Stack ? userFrame(suspect) : undefined,
  );
  const places = frames.map((frame) => frame && `${frame.file}:${frame.line}:${frame.column}`);
  return [status.pending?.name, status.pending?.method.text, ...places].join();
}

function judgeCollected(): void {
  const batch = collected;
  collected = [];
  if (batch.length > 0) linkAwaitedCalls();
  for (const violation of batch.flatMap((endpoint) => hangsOf(endpoint, 'unreachable')).filter(isNew)) {
    postponed.add(violation.endpoint.subject, violation, keyOf(violation), true);
  }
  for (const violation of batch.flatMap((endpoint) => lossesOf(endpoint, DRAINED)).filter(isNew)) {
    postponed.add(violation.endpoint.subject, violation, keyOf(violation), false);
  }
  for (const endpoint of batch) outstanding.delete(endpoint);
}

/** Listeners come and go without a hook, so the objects that are still there are read once more. */
function withNeighbours(endpoints: Iterable<Endpoint>): Set<Endpoint> {
  const all = new Set(endpoints);
  for (const endpoint of all) for (const { from, to } of endpoint.links) all.add(from).add(to);
  for (const { monitor } of all) if (monitor !== undefined) refresh(monitor);
  return all;
}

function judgeDrained(endpoints: Iterable<Endpoint>): void {
  linkAwaitedCalls();
  for (const endpoint of endpoints) hangsOf(endpoint, 'drained').forEach(reportLate);
}

function judgeAtExit(exit: Exit): void {
  reviewChanges();
  const endpoints = withNeighbours(outstanding);
  for (const endpoint of endpoints) lossesOf(endpoint, exit).forEach(reportLate);
  if (exit.drained) judgeDrained(endpoints);
  postponed.flush(exit);
}

/** Judges these objects, and those that they are linked to, as if the event loop had drained. */
export function judgeNow(monitors: readonly Monitor[]): void {
  reviewChanges();
  const endpoints = withNeighbours(monitors.flatMap((monitor) => refresh(monitor) ?? []));
  for (const endpoint of endpoints) lossesOf(endpoint, DRAINED).forEach(reportLate);
  judgeDrained(endpoints);
}

/** A dialect calls it before it makes its first monitor. */
export function judgeEndpoints(): void {
  if (started) return;
  started = true;
  onExit(judgeAtExit);
  observeRegistry({
    changed() {},
    collected(endpoint) {
      if (collected.push(endpoint) === 1) atEndOfTurn(judgeCollected);
    },
  });
}
