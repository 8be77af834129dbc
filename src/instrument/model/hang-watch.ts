import { now, setTimeout } from '../../report/builtins.js';
import type { WaitChain } from '../../report/waiting.js';
import { type Exit, onExitFirst } from '../core/exit.js';
import { guard } from '../core/guard.js';
import { outbox } from '../core/outbox.js';
import type { TestRun } from '../core/running-tests.js';
import { reviewChanges } from './changes.js';
import type { Endpoint } from './endpoint.js';
import { describeChains, isHeldUp, openChains } from './open-waits.js';
import { seekProof } from './proof.js';
import { observeRegistry, outstanding } from './registry.js';
import { judgeAtExit, judgeCollected, judgeLostReplies, queueCollected, withNeighbours } from './stalls.js';
import type { Chain } from './walk.js';

// Looks at old waits while the thread lives, and saves them as it goes: a signal or a runner may end it at any time.

/** A wait that has not moved for this long is old. */
const OLD_MS = 400;
const TICK_MS = 250;
/** The pace once every wait has been old for a while. */
const SLOW_TICK_MS = 1000;
const REST_PER_WORK = 50;
const LONGEST_REST_MS = 5000;
/** Node's exit code for a top-level `await` that never settled. */
const UNSETTLED_AWAIT = 13;

let timerIsSet = false;
let ended = false;
let saved = { count: 0, mark: 0, dueAt: 0 };
let listAfter = 0;
/** The causes of the saved chains that have not moved yet, each with its `since`. */
let unmoved = { causes: new WeakMap<Endpoint, number>(), count: 0 };

function judgeOld(minAge: number, urgent: boolean): Endpoint[] {
  reviewChanges();
  const before = now() - minAge;
  const heldUp = [...outstanding].filter(isHeldUp);
  judgeLostReplies(
    seekProof(
      heldUp.filter(({ since }) => since <= before),
      urgent,
    ),
  );
  judgeCollected();
  return heldUp;
}

/** What has a finding needs no listing. */
function unproved(chains: readonly Chain[]): Chain[] {
  return chains.filter(({ path }) => path.every(({ reported }) => reported === undefined));
}

/** Tells one set of chains from another, and keeps none of them. */
function markOf(chains: readonly Chain[]): number {
  return chains.reduce((sum, { cause }) => sum + cause.since, 0);
}

function save(chains: readonly Chain[]): void {
  const waits = describeChains(chains).map((chain) => ({ pid: process.pid, ...chain }));
  outbox.saveWaiting(waits);
  // The same chains are saved again only to keep their age about right.
  const dueAt = now() + Math.max(TICK_MS, (waits[0]?.waitedMs ?? 0) / 10);
  saved = { count: chains.length, mark: markOf(chains), dueAt };
  unmoved = { causes: new WeakMap(chains.map(({ cause }) => [cause, cause.since])), count: chains.length };
}

function listOld(old: readonly Endpoint[]): void {
  const start = now();
  if (start < listAfter) return;
  withNeighbours(old);
  const chains = unproved(openChains(OLD_MS));
  const isSame = chains.length === saved.count && markOf(chains) === saved.mark;
  if (!isSame || (chains.length > 0 && start >= saved.dueAt)) {
    save(chains);
    outbox.saveProgress();
  }
  listAfter = now() + Math.min((now() - start) * REST_PER_WORK, LONGEST_REST_MS);
}

const tick = guard(() => {
  if (ended) return;
  const heldUp = judgeOld(OLD_MS, false).filter(({ reported }) => reported === undefined);
  const time = now();
  const old = heldUp.filter(({ since }) => time - since >= OLD_MS);
  if (old.length + saved.count > 0) listOld(old);
  timerIsSet = false;
  if (heldUp.length + saved.count === 0) return;
  setTimer(heldUp.some(({ since }) => time - since < 2 * SLOW_TICK_MS) ? TICK_MS : SLOW_TICK_MS);
});

function setTimer(ms = TICK_MS): void {
  if (!timerIsSet) setTimeout(tick, ms).unref();
  timerIsSet = true;
}

/** A runner may kill the thread right after its last test, so a list of waits that are all over is taken back at once. */
function onChange(endpoints: readonly Endpoint[]): void {
  if (outstanding.size > 0) setTimer();
  if (unmoved.count === 0 || ended) return;
  for (const endpoint of endpoints) {
    const isStill = outstanding.has(endpoint) && unmoved.causes.get(endpoint) === endpoint.since;
    if (!isStill && unmoved.causes.delete(endpoint)) unmoved.count--;
  }
  if (unmoved.count === 0) save([]);
}

/** It is idle, or is a lone stream with a call that nobody waits behind, as a test's mock sink often is. */
function isLeftover({ reason, path, cause }: Chain): boolean {
  const { backlog, writerWaits, waiter } = cause.status;
  const isLone = path.length === 1 && cause.inputs.length + cause.outputs.length === 0;
  return reason === 'idle' || (reason === 'pending' && isLone && !backlog && !writerWaits && waiter === 'none');
}

/** A program that has done its work leaves idle streams behind, and nobody wants to hear of those. */
function chainsAtExit({ drained, code }: Exit): Chain[] {
  if (drained && code === 0) return [];
  const chains = unproved(openChains(code === UNSETTLED_AWAIT ? 0 : OLD_MS));
  return code === 0 ? chains.filter((chain) => !isLeftover(chain)) : chains;
}

function atExit(exit: Exit): void {
  ended = exit.early !== 'file';
  if (exit.drained) reviewChanges();
  else judgeOld(OLD_MS, true);
  judgeAtExit(exit);
  save(chainsAtExit(exit));
}

export function watchForHangs(): void {
  onExitFirst(atExit);
  observeRegistry({ changed: onChange, collected: queueCollected });
}

/** All that this thread's I/O waits for now. */
export function waiting(): WaitChain[] {
  reviewChanges();
  withNeighbours([...outstanding].filter(isHeldUp));
  return describeChains(openChains(0));
}

/** A test has timed out, so every wait counts as old. Reports the endless ones, and gives the test's others. */
export function judgeTimeout(test: TestRun): WaitChain[] {
  withNeighbours(judgeOld(0, true));
  return describeChains(unproved(openChains(0)).filter(({ cause }) => (cause.subject.test ?? test) === test));
}
