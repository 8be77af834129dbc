import { type Handlers, Interest, subscribe } from '../core/dispatcher.js';
import type { StreamEvents } from '../core/events/streams.js';
import { NodeStream } from '../core/resources/node-stream.js';
import { running } from '../core/running.js';
import { stackToBlame } from '../core/sampler.js';
import { endpointOf } from './endpoint.js';
import { disconnect } from './link-lists.js';
import { linkBetween, relay, touch } from './links.js';
import { trackTimelines } from './timeline.js';

// The links and facts that follow from the events of Node streams.

/** On until a stream has had its first chunk. */
const AWAITS_WRITE = new Interest('on');
const AWAITS_PUSH = new Interest('on');

/** The stream gets its first chunk: from a 'data' listener as it came, or from an implementer that made the stream. */
function findRelay(stream: NodeStream, chunk: unknown): void {
  if (stream.builtin !== undefined || !stream.view.hasReadSide || endpointOf(stream)?.inputs.length) return;
  const { implementer, source } = running;
  if (implementer !== undefined) {
    // An older stream, such as a log, has a life of its own.
    if (implementer.id < stream.id) relay(implementer, stream);
  } else if (source !== undefined && source !== stream && running.chunk === chunk) relay(source, stream);
}

function onFirstWrite({ target: stream, data, refusal }: StreamEvents['write:call']): void {
  if (refusal !== undefined) return;
  AWAITS_WRITE.turnOff(stream);
  const endpoint = endpointOf(stream);
  if (endpoint !== undefined) endpoint.unpiped = false;
  if (stream.chunksWritten + stream.pushes === 0 && !stream.view.isOldStyle) findRelay(stream, data);
}

function onFirstPush({ target: stream, data }: StreamEvents['push:call']): void {
  if (data == null) return;
  AWAITS_PUSH.turnOff(stream);
  if (stream.chunksWritten === 0) findRelay(stream, data);
  // A Duplex that pushes from its `_write` acts as a Transform, but nothing pushes the end for it.
  if (running.implementer === stream && stream.taking?.name === '_write') relay(stream, stream);
}

function setUnpiped(stream: NodeStream, unpiped: boolean): void {
  const endpoint = endpointOf(stream);
  if (endpoint !== undefined) endpoint.unpiped = unpiped;
  if (unpiped) AWAITS_WRITE.turnOn(stream);
}

function onUnpipe({ target: from, destination: to }: StreamEvents['unpipe:call']): void {
  const pipe = linkBetween(from, to);
  if (pipe === undefined) return;
  // `pipe()` itself lets go when the destination fails, closes or finishes, and leaves the source as it is.
  disconnect(pipe, !from.sawEnd && (to.sawError || to.sawClose || to.sawFinish));
  setUnpiped(to, !from.sawEnd && pipe.to.inputs.length === 0);
}

export function trackStreamLinks(): Handlers<'stream'> {
  subscribe('stream', trackTimelines());
  return {
    'write:call': AWAITS_WRITE.gate(onFirstWrite),
    'push:call': AWAITS_PUSH.gate(onFirstPush),
    'push:end'({ target: stream }) {
      const isFlagged = stream.builtin === undefined && stream.view.destroyed && !stream.destroyCalled;
      if (isFlagged && !stream.view.isOldStyle && !stream.sawClose && !stream.sawError)
        touch(stream).flaggedAt = stackToBlame();
    },
    'close:call': ({ target }) => setUnpiped(target, false),
    'pipe:call': ({ destination }) => setUnpiped(destination, false),
    'unpipe:call': onUnpipe,
    'error:emit'({ target: stream }) {
      const endpoint = endpointOf(stream);
      if (endpoint === undefined) return;
      endpoint.errorAwaited ||= stream.awaitsError;
      // Such listeners are most often written near the stream's pipe.
      const near = (endpoint.outputs[0] ?? endpoint.inputs[0])?.at ?? stream.subject.created;
      if (!endpoint.errorAwaited) endpoint.errorListeners ??= stream.errorListeners(near);
      endpoint.flaggedAt = undefined;
    },
    'close:settle'({ target: stream }) {
      const endpoint = endpointOf(stream);
      if (endpoint === undefined) return;
      endpoint.closeAwaited ||= stream.awaitsEarlyClose;
      endpoint.flaggedAt = undefined;
    },
  };
}
