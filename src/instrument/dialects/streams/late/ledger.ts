import { userFrame } from '../../../../report/blame/origin.js';
import { Postponed } from '../../../output/postponed.js';
import { packageAt } from '../../../../report/blame/callers.js';
import type { Monitor } from '../monitor.js';
import { answeringRead, factsOf } from './facts.js';
import { type Standing, standingOf } from './standing.js';
import { verdictsOn } from './verdicts.js';

/** The streams that would be a finding if nothing more happened. */
export const suspects = new Set<Standing>();

/** The verdicts on those that were collected. */
export const postponed = new Postponed();

const collected = new FinalizationRegistry<Standing>((standing) => {
  if (!suspects.delete(standing)) return;
  for (const { subject, violation, key } of verdictsOn(standing, suspects, { drained: true, code: 0 })) {
    postponed.add(subject, violation, key, violation.rule !== 'unflushed');
  }
});

/** A quick test that lets most streams go without a standing. */
function mayMatterLater(monitor: Monitor): boolean {
  const { view } = monitor;
  if (view.destroyed) return monitor.pending('destroy') !== undefined || monitor.pushedWhileFlaggedAt !== undefined;
  if (monitor.standing?.supply !== undefined && !view.pushEnded && (view.hasReadSide || !view.writeEnded)) return true;
  if (monitor.remote) return view.corked;
  if (view.blocksWriter || monitor.slots.some((slot) => slot?.pending) || answeringRead(monitor) !== undefined)
    return true;
  // Unread data may be why another stream of the same package is stuck.
  return view.queuedReads > 0 && packageAt(userFrame(monitor.subject.created)) !== undefined;
}

function suspect(standing: Standing): void {
  const stream = standing.monitor?.stream;
  if (stream === undefined) return;
  suspects.add(standing);
  // An unresolved stack holds the streams that were on it.
  for (const { at } of standing.pipes) at.detach();
  if (!standing.suspected) collected.register(stream, standing);
  standing.suspected = true;
}

/** Drops the pipes that have done their job, and puts streams that wait on a failed one under suspicion. */
function reviewPipes(standing: Standing): void {
  for (const pipe of [...standing.pipesOut, ...standing.pipesIn]) {
    const from = pipe.from.facts;
    const to = pipe.to.facts;
    if (from === undefined || to === undefined) continue;
    if (from.failed && to.alive && !pipe.ends) {
      pipe.from.supplyTo(pipe.to, pipe.at, true);
      suspect(pipe.to);
      pipe.at.detach();
    }
    if (from.readEnded || (!from.alive && !(to.alive && pipe.ends))) pipe.from.unpipe(pipe, false);
    else if (!to.alive && to.failed) pipe.from.unpipe(pipe, true);
    else if (from.failed && to.alive) suspect(pipe.to);
    if (pipe.from.droppedPipe !== undefined && from.alive) suspect(pipe.from);
  }
  if (standing.facts?.alive !== true) standing.droppedPipe = standing.supply = undefined;
}

/** Reads a stream's state into its standing. Gives the standing, if the stream has or needs one. */
export function refresh(monitor: Monitor): Standing | undefined {
  const matters = mayMatterLater(monitor);
  if (!matters && (monitor.standing === undefined || monitor.standing.isIdle)) return (monitor.standing = undefined);
  const standing = standingOf(monitor);
  monitor.refreshName();
  standing.bystander = monitor.bystander;
  standing.facts = factsOf(monitor);
  const waitsOnPipe = standing.droppedPipe !== undefined || standing.pipesIn.some(({ from }) => from.facts?.failed);
  if (matters || (standing.facts.alive && waitsOnPipe)) suspect(standing);
  else suspects.delete(standing);
  if (!standing.facts.alive) standing.feeds.length = 0;
  return standing;
}

/** Brings the ledger up to date with these streams, and stops keeping them alive. */
export function review(monitors: readonly Monitor[]): void {
  const standings: Standing[] = [];
  for (const monitor of monitors) {
    const standing = refresh(monitor);
    if (standing !== undefined) standings.push(standing);
  }
  for (const standing of standings) reviewPipes(standing);
  for (const standing of standings) standing.loosen(standing.facts?.alive === false && !suspects.has(standing));
}
