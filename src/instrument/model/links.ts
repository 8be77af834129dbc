import { Stack } from '../../report/blame/stack.js';
import { markChanged } from './changes.js';
import { running } from '../core/running.js';
import { Endpoint, type Link, type Monitor } from './endpoint.js';
import { addCall } from './link-lists.js';

// How a dialect tells the model that two objects are related. A link goes away by itself once either is done.

function endpointOf(monitor: Monitor): Endpoint {
  const endpoint = (monitor.endpoint ??= new Endpoint(monitor));
  markChanged(monitor);
  return endpoint;
}

/** The pipe, `tee`, socket or adapter between the two, if there is one. */
export function linkBetween(from: Monitor | undefined, to: Monitor): Link | undefined {
  return from?.endpoint?.outputs.find((link) => link.to === to.endpoint);
}

/** All data of `source` goes to `destination` from now on. */
export function connect(
  source: Monitor,
  destination: Monitor,
  kind: 'pipe' | 'tee' | 'socket' | 'adapter',
  at?: Stack,
  ends = false,
): void {
  const link = { from: endpointOf(source), to: endpointOf(destination), kind, at, ends };
  link.from.outputs.push(link);
  link.to.inputs.push(link);
  link.from.droppedPipe = link.to.relayLink = undefined;
}

/** The code that is running now passes data of `source` on to `destination`. */
export function relay(source: Monitor, destination: Monitor, at = Stack.ifCheap()): void {
  const [from, to] = [endpointOf(source), endpointOf(destination)];
  from.referenced = true;
  to.relayLink = { from, to, kind: 'relay', at, ends: false };
}

/** Call it on each write or read. If another object's method is making the call, that method may wait for it. */
export function noteCaller(callee: Monitor, kind: 'write' | 'read'): void {
  const caller = running.implementer;
  if (caller !== undefined && caller !== callee) linkCall(caller, callee, kind);
}

function linkCall(caller: Monitor, callee: Monitor, kind: 'write' | 'read'): void {
  const last = caller.endpoint?.calls.at(-1);
  if (last?.kind === kind && (kind === 'write' ? last.to : last.from) === callee.endpoint) return;
  addCall(endpointOf(caller), endpointOf(callee), kind, last?.at ?? Stack.ifCheap());
}
