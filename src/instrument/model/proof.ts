import { now } from '../../report/builtins.js';
import { collectGarbage } from './collector.js';
import type { Endpoint } from './endpoint.js';
import { hasLostInput } from './open-waits.js';
import { noteCollected, outstanding } from './registry.js';
import { isUnread } from '../core/resources/status.js';
import { waiterAmong } from './walk.js';

// Tells stuck from slow. A callback or promise that nothing can reach will never be called or settled, and a stream
// that nothing can reach will never be read or ended.

const FIRST_PAUSE_MS = 500;
const PAUSE_GROWTH = 1.5;
const LONGEST_PAUSE_MS = 30_000;
/** Forced collections get at most about a tenth of the time, however large the heap. */
const REST_PER_WORK = 10;
const MAX_SITES = 1000;

/** When the waits on one method may next force a collection. A method that is often slow is asked ever more rarely. */
const sites = new Map<string, { dueAt: number; pause: number }>();
let restUntil = 0;

/** Whether somebody waits behind it, and a collection could show that this is for ever. */
function isProvable(endpoint: Endpoint): boolean {
  const { status, inputs, outputs } = endpoint;
  if (endpoint.collected || endpoint.reported !== undefined) return false;
  const waiter = waiterAmong(endpoint.downstream);
  if (status.pending?.reply !== undefined) {
    return status.backlog || status.writerWaits || waiter !== 'none' || inputs.length + outputs.length > 0;
  }
  const isStranded = hasLostInput(endpoint) || (isUnread(status) && status.blocksWriter);
  return isStranded && !status.remote && (waiter === 'awaited' || status.writerWaits);
}

function siteOf({ status: { pending }, subject }: Endpoint): string {
  return pending?.method.text ?? `${pending?.name} ${subject.name}`;
}

function takeTurn(endpoints: readonly Endpoint[]): boolean {
  const time = now();
  const names = [...new Set(endpoints.map(siteOf))];
  if (time < restUntil || names.every((name) => time < (sites.get(name)?.dueAt ?? 0))) return false;
  if (sites.size > MAX_SITES) sites.clear();
  for (const name of names) {
    const last = sites.get(name);
    // A method that has been quick for a while starts afresh.
    const isFresh = last === undefined || time > last.dueAt + last.pause;
    const pause = isFresh ? FIRST_PAUSE_MS : Math.min(last.pause * PAUSE_GROWTH, LONGEST_PAUSE_MS);
    if (isFresh || time >= last.dueAt) sites.set(name, { dueAt: time + pause, pause });
  }
  return true;
}

/**
 * Forces a collection if that could prove one of these waits endless, and it is `urgent` or their turn. Gives those
 * that could be proved. Call it before the running task has read a WeakRef.
 */
export function seekProof(endpoints: readonly Endpoint[], urgent: boolean): Endpoint[] {
  const provable = endpoints.filter(isProvable);
  if (provable.length === 0 || !(urgent || takeTurn(provable))) return provable;
  const start = now();
  collectGarbage();
  const end = now();
  restUntil = end + (end - start) * REST_PER_WORK;
  // A finalizer would run only later, or not at all at exit. What a reply was left with need not be held up itself.
  for (const endpoint of outstanding) if (endpoint.monitor === undefined) noteCollected(endpoint);
  return provable;
}
