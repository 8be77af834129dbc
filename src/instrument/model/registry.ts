import { now } from '../../report/builtins.js';
import { onCollection } from '../core/collection.js';
import type { Monitor } from '../core/resources/monitor.js';
import { UNKNOWN } from '../core/resources/status.js';
import { Endpoint, endpointOf, endpoints } from './endpoint.js';
import { disconnect } from './link-lists.js';

// The one place that remembers objects for later. It keeps none of them alive.

/** The endpoints, of every dialect, that have something pending, queued or awaited. */
export const outstanding = new Set<Endpoint>();

interface Observer {
  /** The statuses of these endpoints have been read anew. */
  changed(endpoints: readonly Endpoint[]): void;
  /** An outstanding endpoint's object is gone. It stays in `outstanding` until the observer takes it out. */
  collected(endpoint: Endpoint): void;
}

let observer: Observer | undefined;

export function observeRegistry(only: Observer): void {
  observer = only;
}

export function noteCollected(endpoint: Endpoint): void {
  if (endpoint.collected) return;
  endpoint.collected = true;
  if (outstanding.has(endpoint)) observer?.collected(endpoint);
}

function keep(endpoint: Endpoint): void {
  if (outstanding.has(endpoint)) return;
  const { monitor } = endpoint;
  if (monitor === undefined) return;
  outstanding.add(endpoint);
  endpoint.referenced = true;
  if (!endpoint.registered) onCollection(monitor, noteCollected.bind(undefined, endpoint));
  endpoint.registered = true;
}

/** Drops the links that have done their job, and keeps the endpoints that a failed one has left waiting. */
function reviewLinks(endpoint: Endpoint): void {
  for (const link of [...endpoint.outputs, ...endpoint.inputs]) {
    const [from, to] = [link.from.status, link.to.status];
    if (from === UNKNOWN || to === UNKNOWN) continue;
    if (from.failed && to.open && !link.ends && link.kind === 'pipe') {
      link.from.referenced = true;
      link.to.relayLink = link;
      keep(link.to);
    }
    if (from.readEnded || (!from.open && !(to.open && link.ends))) disconnect(link, false);
    else if (!to.open && (to.failed || link.kind !== 'pipe')) disconnect(link, true);
    else if (from.failed && to.open) keep(link.to);
    if (link.from.droppedPipe !== undefined && from.open) keep(link.from);
  }
  if (!endpoint.status.open) endpoint.droppedPipe = endpoint.relayLink = undefined;
}

/** Reads an object's status into its endpoint. Gives the endpoint, if the object has or needs one. */
export function refresh(monitor: Monitor, time = now()): Endpoint | undefined {
  monitor.subject.flushUnseen();
  const isOutstanding = monitor.isOutstanding() || endpointOf(monitor)?.flaggedAt !== undefined;
  if (!isOutstanding && endpointOf(monitor)?.isLinked !== true) {
    endpoints.delete(monitor);
    return undefined;
  }
  const endpoint = endpoints.of(monitor);
  monitor.update();
  const status = monitor.readStatus();
  if (status.progress !== endpoint.status.progress) endpoint.since = time;
  endpoint.status = status;
  if (status.readEnded) endpoint.flaggedAt = undefined;
  endpoint.bystander = monitor.bystander;
  const lostItsPipe = endpoint.droppedPipe !== undefined || endpoint.inputs.some(({ from }) => from.status.failed);
  const owedAnEnd = endpoint.relayLink !== undefined && !status.pushEnded;
  if (isOutstanding || (status.open && (lostItsPipe || owedAnEnd))) keep(endpoint);
  else outstanding.delete(endpoint);
  if (!status.open && status.pending === undefined) endpoint.calls.length = 0;
  return endpoint;
}

/** Brings the registry up to date with these objects, and stops keeping them alive. */
export function review(monitors: readonly Monitor[]): void {
  const time = now();
  const reviewed: Endpoint[] = [];
  for (const monitor of monitors) {
    const endpoint = refresh(monitor, time);
    if (endpoint !== undefined) reviewed.push(endpoint);
  }
  for (const endpoint of reviewed) reviewLinks(endpoint);
  for (const endpoint of reviewed) {
    const isKept = outstanding.has(endpoint);
    // An unresolved stack holds the streams that were on it.
    if (isKept) for (const { at } of endpoint.links) at?.detach();
    endpoint.release(!endpoint.status.open && !isKept);
  }
  observer?.changed(reviewed);
}
