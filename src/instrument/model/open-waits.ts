import { now } from '../../report/builtins.js';
import type { WaitChain } from '../../report/waiting.js';
import { linkAwaitedCalls } from './awaited-calls.js';
import { describeChain } from './describe-chain.js';
import type { Endpoint } from './endpoint.js';
import { outstanding } from './registry.js';
import { hasStopped } from '../core/resources/status.js';
import { type Chain, waiterAmong, walk } from './walk.js';
import { madeAt } from '../core/made-at.js';

const MAX_CHAINS = 100;

export function hasLostInput({ inputs, relayLink }: Endpoint): boolean {
  return (
    inputs.some(({ from }) => from.status.failed) || (relayLink !== undefined && hasStopped(relayLink.from.status))
  );
}

/** Whether a chain may end at it, or just beyond. It is quick, so that any number of idle connections cost little. */
export function isHeldUp(endpoint: Endpoint): boolean {
  const { pending, open, blocksWriter, waiter, remote, kind } = endpoint.status;
  const { inputs, outputs, relayLink } = endpoint;
  if (endpoint.collected) return false;
  if (pending !== undefined && pending.role !== 'read') return true;
  if (!open) return false;
  if (blocksWriter || (waiter === 'awaited' && endpoint.droppedPipe !== undefined) || hasLostInput(endpoint))
    return true;
  const isSource = !remote && kind === undefined && inputs.length === 0 && relayLink === undefined;
  return isSource && (waiter === 'awaited' || (pending !== undefined && outputs.length > 0));
}

/** The results of `node:test` wait for whichever test is running, which says nothing of why that one is stuck. */
function isRunnersResults({ status: { pending }, subject }: Endpoint): boolean {
  return pending?.role === 'read' && subject.name === 'TestsStream';
}

/** Whether anybody is the worse for the chain's not moving. */
function isWaitedFor({ path, cause, reason }: Chain): boolean {
  const [first] = path as [Endpoint];
  const { remote, kind, pending, writerWaits } = cause.status;
  if (isRunnersResults(cause)) return false;
  const waiter = waiterAmong(first.downstream);
  if (reason === 'idle') return !remote && kind === undefined && waiter === 'awaited';
  if (reason === 'pending') return pending?.role !== 'read' || waiter === 'awaited';
  if (reason === 'stopped') return waiter !== 'none';
  return reason !== 'unread' || path.length > 1 || cause.inputs.length > 0 || writerWaits || waiter !== 'none';
}

function sinceOf({ path, cause }: Chain): number {
  return Math.max(cause.since, (path[0] as Endpoint).since);
}

/** The chains that have not moved for `minAge` milliseconds, one for each cause, oldest first. */
export function openChains(minAge: number): Chain[] {
  const before = now() - minAge;
  const heldUp = [...outstanding].filter((endpoint) => endpoint.since <= before && isHeldUp(endpoint));
  if (heldUp.length > 0) linkAwaitedCalls();
  const byCause = new Map<Endpoint, Chain>();
  for (const chain of heldUp.map(walk)) {
    if (chain.cause.since > before || !isWaitedFor(chain)) continue;
    if (chain.path.length > (byCause.get(chain.cause)?.path.length ?? 0)) byCause.set(chain.cause, chain);
  }
  return [...byCause.values()].sort((one, other) => sinceOf(one) - sinceOf(other));
}

/** The chain through `endpoint` that starts furthest from its cause. A callee has no link back to its callers. */
export function longestChain(endpoint: Endpoint): Chain {
  const chains = [...outstanding].filter(({ calls }) => calls.length > 0).map(walk);
  return chains.reduce(
    (longest, chain) => (chain.path.length > longest.path.length && chain.path.includes(endpoint) ? chain : longest),
    walk(endpoint),
  );
}

/** Equal for chains that differ only in their numbers. Wording a chain costs far more. */
function shapeOf({ path, cause, reason }: Chain): string {
  const { pending } = cause.status;
  const around = [...path, cause.inputs[0]?.from, cause.outputs[0]?.to].map((endpoint) => {
    const made = endpoint && madeAt(endpoint.subject.created, endpoint.subject.constructors);
    return `${endpoint?.subject.name.replace(/\d+/g, '')} ${made?.line} ${made?.file}`;
  });
  return [reason, cause.subject.test?.name, pending?.name, pending?.method.text, ...around].join('\n');
}

/** Words the chains. Equal ones are one, with a count. */
export function describeChains(chains: readonly Chain[]): WaitChain[] {
  const time = now();
  const byShape = new Map<string, WaitChain>();
  for (const chain of chains) {
    const shape = shapeOf(chain);
    const known = byShape.get(shape);
    const test = chain.cause.subject.test?.name;
    if (known !== undefined) known.count++;
    else if (byShape.size < MAX_CHAINS) {
      const waitedMs = Math.round(time - sinceOf(chain));
      byShape.set(shape, { steps: describeChain(chain), waitedMs, count: 1, ...(test !== undefined && { test }) });
    }
  }
  return [...byShape.values()];
}
