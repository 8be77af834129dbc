import { Stack } from '../../report/blame/stack.js';
import type { MonitorEvents } from '../core/events/monitors.js';
import { Monitor } from '../core/resources/monitor.js';
import { stackToBlame, stackToExplain } from '../core/sampler.js';
import { markChanged } from './changes.js';
import { Endpoint, endpointOf, endpoints, type Link } from './endpoint.js';
import { addCall, calleeOf } from './link-lists.js';

// Relates two monitors. A link goes away by itself once either is done.

/** The monitor's endpoint, which is made if need be. */
export function touch(monitor: Monitor): Endpoint {
  const endpoint = endpoints.of(monitor);
  markChanged(monitor);
  return endpoint;
}

/** The pipe, `tee`, socket or adapter between the two, if there is one. */
export function linkBetween(from: Monitor | undefined, to: Monitor): Link | undefined {
  const destination = endpointOf(to);
  return endpointOf(from)?.outputs.find((link) => link.to === destination);
}

export function addConnection({ target, to, kind, at, ends }: MonitorEvents['link:connect']): void {
  if (linkBetween(target, to) !== undefined) return;
  const link = { from: touch(target), to: touch(to), kind, at, ends };
  link.from.outputs.push(link);
  link.to.inputs.push(link);
  link.from.droppedPipe = link.to.relayLink = undefined;
}

/** The code at `at` passes data of `source` on to `destination`. */
export function relay(source: Monitor, destination: Monitor, at: Stack = stackToBlame()): void {
  const [from, to] = [touch(source), touch(destination)];
  from.referenced = true;
  to.relayLink = { from, to, kind: 'relay', at, ends: false };
}

export function linkCall({ target: callee, caller, kind }: MonitorEvents['link:call']): void {
  const last = endpointOf(caller)?.calls.at(-1);
  if (last?.kind === kind && calleeOf(last) === endpointOf(callee)) return;
  addCall(touch(caller), touch(callee), kind, last?.at ?? stackToExplain(caller.subject.name));
}
