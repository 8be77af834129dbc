import { Stack } from '../../../report/blame/stack.js';
import { running } from '../../core/running.js';
import { disconnect } from '../../model/link-lists.js';
import { connect, linkBetween, relay } from '../../model/links.js';
import { NETWORK_STACKS } from '../../core/resources/node-stream.js';
import { notePipeFromOldStyle } from '../../rules/event-order.js';
import { checkPipe, noteEarlyUnpipe } from '../../rules/late-consumer/streams.js';
import type { StreamMonitor } from './monitor.js';
import { monitorOf } from './monitor-slot.js';
import { wrapOldStyle } from './old-style.js';
import { oldPipeEnds } from '../emitters/waiters.js';

// The links between Node streams.

type Attach = (stream: object, inConstructor: boolean, isPipedTo: boolean) => StreamMonitor | undefined;

let attach: Attach;
let checksAll = false;

/** Every stream of the thread is checked, and not only those that `checked()` was given. */
export function checkAllPeers(): void {
  checksAll = true;
}

/** Attaching installs the hooks that call this module, so it cannot be imported here. */
export function attachPeersWith(attachStream: Attach): void {
  attach = attachStream;
}

/** A pipe can only be judged with both sides in view. */
function watched(stream: unknown, isPipedTo: boolean): StreamMonitor | undefined {
  const known = monitorOf(stream);
  if (known !== undefined || typeof stream !== 'object' || stream === null) return known;
  const monitor = attach(stream, false, isPipedTo);
  // Many old-style constructors never call that of `Stream`, so this is the first that is seen of them.
  if (monitor !== undefined) monitor.bystander = !(checksAll && monitor.view.isOldStyle);
  return monitor;
}

/** Told by `pipe()`, and again by the 'pipe' event, which is all there is when the source's class is not hooked. */
export function notePipe(source: unknown, destination: unknown, ends: boolean): void {
  const from = watched(source, false);
  const to = watched(destination, true);
  if (from === undefined || to === undefined || linkBetween(from, to) !== undefined) return;
  // A wrapper that passes on all events of a stream passes on 'pipe' too.
  if (to.view.isOldStyle && !to.view.hasWriteSide) return;
  for (const side of [from, to]) if (side.view.isOldStyle) wrapOldStyle(side);
  if (from.view.isOldStyle) notePipeFromOldStyle(from);
  // Both halves of one HTTP exchange close with their socket, so neither can be left waiting.
  if (from.remote && to.remote && from.stream.socket != null && from.stream.socket === to.stream.socket) return;
  // A pipe's stack is its blame, so it is always taken.
  const at = Stack.keep(from.remote || to.remote ? NETWORK_STACKS : undefined);
  checkPipe(from, to, at);
  from.hadConsumer = true;
  to.unpiped = false;
  to.parsesConnection = from.builtin === 'socket' && from.stream.server != null;
  connect(from, to, 'pipe', at, from.view.isOldStyle ? oldPipeEnds(from.stream) : ends && !from.view.pipeCleansUp);
  from.subject.note('pipe');
}

export function noteUnpipe(source: unknown, destination: unknown): void {
  const from = monitorOf(source);
  const to = monitorOf(destination);
  const pipe = to && linkBetween(from, to);
  if (from === undefined || to === undefined || pipe === undefined) return;
  // `pipe()` itself lets go when the destination fails, closes or finishes, and leaves the source as it is.
  disconnect(pipe, !from.sawEnd && (to.sawError || to.sawClose || to.sawFinish));
  noteEarlyUnpipe(from, to);
  to.unpiped = !from.sawEnd && pipe.to.inputs.length === 0;
  to.leaveRoutine();
  to.noteChange();
  from.leaveRoutine();
  from.noteChange();
}

/** An HTTP message is full, so it waits for its socket. */
export function noteSocket(message: StreamMonitor): void {
  const socket = monitorOf(message.stream.socket);
  if (socket !== undefined && linkBetween(message, socket) === undefined) connect(message, socket, 'socket');
}

/** `monitor` gets its first chunk: from a 'data' listener as it came, or from an implementer that made the stream. */
export function noteRelay(monitor: StreamMonitor, chunk: unknown): void {
  if (monitor.builtin !== undefined || !monitor.view.hasReadSide || monitor.endpoint?.inputs.length) return;
  const { implementer, source } = running;
  if (implementer !== undefined) {
    // An older stream, such as a log, has a life of its own.
    if (implementer.id < monitor.id) relay(implementer, monitor);
  } else if (source !== undefined && source !== monitor && running.chunk === chunk) relay(source, monitor);
}

/** A Duplex that pushes from its `_write` acts as a Transform, but nothing pushes the end for it. */
export function noteSelfRelay(monitor: StreamMonitor): void {
  if (running.implementer === monitor && monitor.taking?.name === '_write') relay(monitor, monitor);
}
