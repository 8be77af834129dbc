import { channel } from '../core/dispatcher.js';
import type { Exit } from '../core/exit.js';
import { Monitor } from '../core/resources/monitor.js';
import { atEndOfTurn } from '../core/turn.js';
import { linkAwaitedCalls } from './awaited-calls.js';
import { reviewChanges } from './changes.js';
import { Endpoint } from './endpoint.js';
import { outstanding, refresh } from './registry.js';
import { hasLostReply } from './walk.js';

// Tells the rules what an endpoint was left with: at exit, or once what it owes has been garbage-collected.

/** Why nothing more can happen: the event loop has `drained`, or what is owed is `unreachable`. */
export type Proof = 'drained' | 'unreachable';

/** Whatever the endpoint still waits for or owes can never come. */
export interface Stall {
  readonly target: Endpoint;
  readonly proof: Proof;
  /** The object is still in use. Only the callback or promise of its pending call is gone. */
  readonly isLive: boolean;
  /** A rule sets it once it has found a cause, so that a later one does not guess at another. */
  isExplained: boolean;
}

/** The thread is ending, or the object is gone, with whatever the endpoint still holds. */
export interface Abandonment {
  readonly target: Endpoint;
  readonly exit: Exit;
  readonly isCollected: boolean;
}

declare module '../core/events/topics.js' {
  interface Topics {
    endpoint: { 'endpoint:stall': Stall; 'endpoint:abandon': Abandonment };
  }
}

const STALL = channel('endpoint', 'endpoint:stall');
const ABANDON = channel('endpoint', 'endpoint:abandon');
const DRAINED: Exit = { drained: true, code: 0 };

let collected: Endpoint[] = [];

function emitStalls(stalled: Iterable<Endpoint>, proof: Proof, isLive = false): void {
  linkAwaitedCalls();
  for (const target of stalled) STALL.emit({ target, proof, isLive, isExplained: false });
}

function emitAbandonments(abandoned: Iterable<Endpoint>, exit: Exit, isCollected = false): void {
  for (const target of abandoned) ABANDON.emit({ target, exit, isCollected });
}

/** Takes note of an endpoint whose object is gone. Those that went together are judged together. */
export function queueCollected(endpoint: Endpoint): void {
  if (collected.push(endpoint) === 1) atEndOfTurn(judgeCollected);
}

export function judgeCollected(): void {
  const batch = collected;
  if (batch.length === 0) return;
  collected = [];
  emitStalls(batch, 'unreachable');
  emitAbandonments(batch, DRAINED, true);
  for (const endpoint of batch) outstanding.delete(endpoint);
}

/** Judges live endpoints whose callback or promise may have been collected. */
export function judgeLostReplies(suspects: readonly Endpoint[]): void {
  const lost = suspects.filter((endpoint) => !endpoint.collected && hasLostReply(endpoint));
  if (lost.length === 0) return;
  withNeighbours(lost);
  emitStalls(lost.filter(hasLostReply), 'unreachable', true);
}

/** Listeners come and go without a hook, so the objects that are still there are read once more. */
export function withNeighbours(some: Iterable<Endpoint>): Set<Endpoint> {
  const all = new Set(some);
  for (const endpoint of all) for (const { from, to } of endpoint.links) all.add(from).add(to);
  for (const { monitor } of all) if (monitor !== undefined) refresh(monitor);
  return all;
}

function judgeLeft(left: Iterable<Endpoint>, exit: Exit): void {
  const all = withNeighbours(left);
  emitAbandonments(all, exit);
  if (exit.drained) emitStalls(all, 'drained');
}

export function judgeAtExit(exit: Exit): void {
  judgeLeft(outstanding, exit);
}

/** Judges these objects, and those that they are linked to, as if the event loop had drained. */
export function judgeNow(monitors: readonly Monitor[]): void {
  reviewChanges();
  judgeLeft(
    monitors.flatMap((monitor) => refresh(monitor) ?? []),
    DRAINED,
  );
}
