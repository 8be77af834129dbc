import { Stack } from '../../../report/blame/stack.js';
import { type Exit, onExit } from '../../core/exit.js';
import { Postponed } from '../../core/postponed.js';
import { atEndOfTurn } from '../../core/turn.js';
import { report } from '../../core/violation.js';
import { judgeGivenError } from '../given-error.js';
import type { Monitor } from '../monitor.js';
import { factsOf } from './facts.js';
import { Standing } from './standing.js';
import { type Verdict, verdictsOn } from './verdicts.js';

// Keeps the streams that would be a finding if nothing more happened. Hooks only mark a stream as touched; its state
// is read once, when the turn ends.

/** A loop that makes streams without ever yielding must not pile them up here. */
const MAX_TOUCHED = 512;

let touched: Monitor[] = [];
const suspects = new Set<Standing>();
const registered = new WeakSet<Standing>();
const postponed = new Postponed();
const collected = new FinalizationRegistry<Standing>((standing) => {
  if (!suspects.delete(standing)) return;
  for (const verdict of verdictsOn(standing, suspects, { drained: true, code: 0 })) {
    postponed.add(verdict.subject, verdict.violation, verdict.key, verdict.violation.rule !== 'unflushed');
  }
});

export function touch(monitor: Monitor): void {
  if (monitor.touched) return;
  if (touched.length >= MAX_TOUCHED) reviewTouched(false);
  if (touched.length === 0) atEndOfTurn(endTurn);
  monitor.touched = true;
  touched.push(monitor);
}

/** The caller must touch the monitor, so that the standing lets go of it when the turn ends. */
export function standingOf(monitor: Monitor): Standing {
  return (monitor.standing ??= new Standing(monitor));
}

export function relateFeed(feeder: Monitor, fed: Monitor): void {
  if (fed.standing !== undefined && feeder.standing?.feeds.at(-1) === fed.standing) return;
  feeder.fedAt ??= Stack.ifCheap();
  standingOf(feeder).feed(standingOf(fed));
  touch(feeder);
  touch(fed);
}

/** A quick test that lets most streams go without a standing. */
function mayMatterLater(monitor: Monitor): boolean {
  const { view } = monitor;
  if (view.destroyed) return monitor.destroyOperation !== undefined || monitor.pushedWhileFlaggedAt !== undefined;
  if (monitor.remote) return view.corked;
  const pending =
    monitor.writeOperation ?? monitor.transformOperation ?? monitor.openOperation ?? monitor.readOperation;
  const source = view.hasReadSide && !view.hasWriteSide && !view.pushEnded && !monitor.makesFreshChunks;
  return (
    pending !== undefined || source || view.blocksWriter || view.queuedReads > 0 || monitor.givenError !== undefined
  );
}

function suspect(standing: Standing): void {
  const stream = standing.monitor?.stream;
  if (stream === undefined) return;
  suspects.add(standing);
  if (registered.has(standing)) return;
  registered.add(standing);
  collected.register(stream, standing);
}

/** Drops the pipes that have done their job, and puts those that wait on a failed one under suspicion. */
function reviewPipes(standing: Standing): void {
  for (const pipe of [...standing.pipesOut, ...standing.pipesIn]) {
    const [from, to] = [pipe.from.facts, pipe.to.facts];
    if (from === undefined || to === undefined) continue;
    if (from.readEnded || (!from.alive && !(to.alive && pipe.ends))) pipe.from.unpipe(pipe, false);
    else if (!to.alive && to.failed) pipe.from.unpipe(pipe, true);
    else pipe.at.detach();
    if (from.failed && to.alive) suspect(pipe.to);
    if (pipe.from.droppedPipe !== undefined && from.alive) suspect(pipe.from);
  }
  if (standing.facts?.alive === true) standing.droppedPipe?.at.detach();
  else standing.droppedPipe = undefined;
}

/** Gives the standing, if the stream has or needs one. */
function refresh(monitor: Monitor): Standing | undefined {
  const matters = mayMatterLater(monitor);
  if (monitor.standing === undefined && !matters) return undefined;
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

function reviewTouched(turnIsOver: boolean): void {
  const monitors = touched;
  touched = [];
  const standings: Standing[] = [];
  for (const monitor of monitors) {
    monitor.touched = false;
    const standing = refresh(monitor);
    if (standing !== undefined) standings.push(standing);
  }
  for (const standing of standings) reviewPipes(standing);
  for (const standing of standings) standing.loosen(standing.facts?.alive === false && !suspects.has(standing));
  for (const monitor of monitors) {
    if (monitor.givenError === undefined) continue;
    if (!turnIsOver) touch(monitor);
    else if (monitor.sawClose) judgeGivenError(monitor);
  }
}

function endTurn(): void {
  reviewTouched(true);
}

function deliver(verdicts: Verdict[]): void {
  for (const { subject, violation } of verdicts) report(subject, violation);
}

function neighbours({ pipesOut, pipesIn, feeds, droppedPipe }: Standing): Standing[] {
  return [
    ...pipesOut.map(({ to }) => to),
    ...pipesIn.map(({ from }) => from),
    ...feeds,
    ...(droppedPipe ? [droppedPipe.to] : []),
  ];
}

/** Listeners come and go without a hook, so streams that are still there are read once more. */
function judge(standings: Standing[], exit: Exit): void {
  const all = new Set(standings);
  for (const standing of all) for (const other of neighbours(standing)) all.add(other);
  for (const { monitor } of all) {
    if (monitor === undefined) continue;
    refresh(monitor);
    if (exit.drained && monitor.destroyOperation === undefined) judgeGivenError(monitor);
  }
  for (const standing of all) deliver(verdictsOn(standing, suspects, exit));
}

export function judgeAround(monitor: Monitor): void {
  touch(monitor);
  const standing = standingOf(monitor);
  reviewTouched(true);
  judge([standing], { drained: true, code: 0 });
}

onExit((exit) => {
  reviewTouched(exit.drained);
  judge([...suspects], exit);
  postponed.flush(exit);
});
