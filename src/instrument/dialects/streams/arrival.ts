import { setImmediate } from '../../../report/builtins.js';
import type { Method } from '../../model/method.js';
import { Cuts } from '../../stress/cuts.js';
import { isBytes } from './chunk.js';
import { context } from './context.js';
import type { Monitor } from './monitor.js';
import { monitorOf } from './monitor-slot.js';

// Stress for sockets, child processes' pipes and HTTP request bodies: a chunk arrives in two pieces, as the kernel may
// give it. The second comes a turn later, or a reader that takes all that is queued would never notice.

interface Arrival {
  cuts: Cuts;
  push: Method;
  /** The rest of the last chunk, and the end if that has come since. */
  held: (Uint8Array | null)[];
}

const arrivals = new WeakMap<Monitor, Arrival>();

/** A response's body has been cut on its socket already. A request's never passes through one. */
function comesFromKernel({ profile: { builtin }, stream }: Monitor): boolean {
  if (builtin === 'incoming') return typeof stream.method === 'string';
  return builtin === 'socket' && stream.fd !== 0 && stream._isStdio !== true;
}

function deliverHeld(monitor: Monitor | undefined): void {
  const arrival = monitor && arrivals.get(monitor);
  while (arrival !== undefined && arrival.held.length > 0) arrival.push.call(monitor?.stream, arrival.held.shift());
}

/** Stands in for the library's `push` on a stream that is under stress. */
export function pushInPieces(monitor: Monitor, seed: number, push: Method, args: unknown[]): unknown {
  const { stream } = monitor;
  if (!comesFromKernel(monitor)) return push.apply(stream, args);
  let arrival = arrivals.get(monitor);
  if (arrival === undefined) arrivals.set(monitor, (arrival = { cuts: new Cuts(seed), push, held: [] }));
  const [chunk] = args;
  if (chunk === null && arrival.held.length > 0) {
    arrival.held.push(null);
    return false;
  }
  deliverHeld(monitor);
  const point = isBytes(chunk) ? arrival.cuts.cut('arrival', chunk.length, chunk) : undefined;
  if (!isBytes(chunk) || point === chunk.length) return push.apply(stream, args);
  arrival.held.push(chunk.subarray(point));
  setImmediate(deliverHeld, monitor);
  return push.call(stream, chunk.subarray(0, point));
}

/** A reader that puts bytes back may be about to hand the socket to TLS or an HTTP parser, which read past the queue. */
export function deliverAfterUnshift(unshift: Method): Method {
  return function (...args) {
    const result = unshift.apply(this, args);
    deliverHeld(monitorOf(this));
    return result;
  };
}

/** Without stress the reader would have had the bytes before the connection failed. */
export function deliverBeforeFailure(destroy: Method): Method {
  return function (...args) {
    const monitor = args[0] ? monitorOf(this) : undefined;
    if (context.source !== monitor) deliverHeld(monitor);
    return destroy.apply(this, args);
  };
}
