import { now } from '../../report/builtins.js';
import { guard } from '../core/guard.js';
import { Endpoint, type Monitor } from './endpoint.js';
import { disconnect } from './link-lists.js';
import { UNKNOWN } from '../core/resources/status.js';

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
let finalizer: FinalizationRegistry<() => void> | undefined;

export function observeRegistry(only: Observer): void {
  observer = only;
}

/** Calls `handler`, which must not refer to `target`, once that is collected. `token` is for `forgetCollection`. */
export function onCollection(target: object, handler: () => void, token?: object): void {
  (finalizer ??= new FinalizationRegistry(guard((due: () => void) => due()))).register(target, handler, token);
}

export function forgetCollection(token: object): void {
  finalizer?.unregister(token);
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
  const isOutstanding = monitor.isOutstanding();
  if (!isOutstanding && monitor.endpoint?.isLinked !== true) return (monitor.endpoint = undefined);
  const endpoint = (monitor.endpoint ??= new Endpoint(monitor));
  monitor.update();
  const status = monitor.readStatus();
  if (status.progress !== endpoint.status.progress) endpoint.since = time;
  endpoint.status = status;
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
  const endpoints: Endpoint[] = [];
  for (const monitor of monitors) {
    const endpoint = refresh(monitor, time);
    if (endpoint !== undefined) endpoints.push(endpoint);
  }
  for (const endpoint of endpoints) reviewLinks(endpoint);
  for (const endpoint of endpoints) {
    const isKept = outstanding.has(endpoint);
    // An unresolved stack holds the streams that were on it.
    if (isKept) for (const { at } of endpoint.links) at?.detach();
    endpoint.release(!endpoint.status.open && !isKept);
  }
  observer?.changed(endpoints);
}

/** Objects to look at when the thread ends, if they are still there. */
export class LiveSet<Target extends object> {
  readonly #refs = new Set<WeakRef<Target>>();

  add(target: Target): void {
    const ref = new WeakRef(target);
    onCollection(target, this.#refs.add(ref).delete.bind(this.#refs, ref));
  }

  list(): Target[] {
    return [...this.#refs].map((ref) => ref.deref()).filter((target) => target !== undefined);
  }
}
