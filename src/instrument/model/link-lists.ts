import type { Stack } from '../../report/blame/stack.js';
import type { Endpoint, Link } from './endpoint.js';

const MAX_CALLS = 4;

/** The endpoint that a `write` or `read` link's call was made on. */
export function calleeOf({ kind, from, to }: Link): Endpoint {
  return kind === 'read' ? from : to;
}

/** Only the caller holds the link: a log is written to by any number of streams, and must not keep them all. */
export function addCall(caller: Endpoint, callee: Endpoint, kind: 'write' | 'read', at: Stack | undefined): void {
  callee.referenced = true;
  callee.written ||= kind === 'write';
  if (caller.calls.some((link) => link.kind === kind && calleeOf(link) === callee)) return;
  const [from, to] = kind === 'read' ? [callee, caller] : [caller, callee];
  if (caller.calls.push({ from, to, kind, at, ends: false }) > MAX_CALLS) caller.calls.shift();
}

function remove(links: Link[], link: Link): void {
  const index = links.lastIndexOf(link);
  if (index !== -1) links.splice(index, 1);
}

/** `dropped`: the destination stopped, and the source was left as it was. */
export function disconnect(link: Link, dropped: boolean): void {
  remove(link.from.outputs, link);
  remove(link.to.inputs, link);
  if (!dropped || link.kind !== 'pipe') return;
  link.from.droppedPipe = link;
  link.to.referenced = true;
}
