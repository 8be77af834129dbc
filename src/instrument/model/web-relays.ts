import { isUserFrame, userFrame } from '../../report/blame/origin.js';
import { inSameFunction, type Stack } from '../../report/blame/stack.js';
import { webSizeOf } from '../core/chunk.js';
import { type Handlers, Interest } from '../core/dispatcher.js';
import type { WebStream } from '../core/resources/web-stream.js';
import { running } from '../core/running.js';
import { stackToBlame } from '../core/sampler.js';
import { atEndOfTurn } from '../core/turn.js';
import { endpointOf } from './endpoint.js';
import { relay } from './links.js';

// A loop that reads one stream and writes another has an `await` between the two calls. They are related by time and
// by place: the one has just given a chunk to the function that now writes to the other.

/** A loop writes soon after it has read, so its source is among the last few. */
const MAX_SOURCES = 4;
/** A relay shows in its first chunks, and a look costs a stack. */
const FIRST_CHUNKS = 4;

const AWAITS_CHUNKS = new Interest('on');

/** The streams that last gave a chunk to a reader of the program's in this turn, newest last. */
let sources: WebStream[] = [];

function forget(): void {
  sources = [];
}

function noteDelivery(source: WebStream): void {
  if (sources.at(-1) === source) return;
  if (sources.length === 0) atEndOfTurn(forget);
  if (sources.push(source) > MAX_SOURCES) sources.shift();
}

function isReadIn(source: WebStream, stack: Stack): boolean {
  const callers = stack.frames.filter(isUserFrame);
  return source.lockStacks.map(userFrame).some((reader) => callers.some((caller) => inSameFunction(caller, reader)));
}

function findRelay(destination: WebStream, chunk: unknown, isCandidate: boolean): void {
  if (destination.chunks > FIRST_CHUNKS) return AWAITS_CHUNKS.turnOff(destination);
  if (!isCandidate || endpointOf(destination)?.relayLink !== undefined) return;
  if (running.source !== undefined && webSizeOf(running.chunk) === webSizeOf(chunk))
    return relay(running.source, destination);
  const others = sources.filter(({ subject }) => subject !== destination.subject);
  if (others.length === 0) return;
  const at = stackToBlame();
  const source = others.findLast((one) => isReadIn(one, at));
  if (source !== undefined) relay(source, destination, at);
}

/** Links a web stream to the stream whose chunks the program passes on to it. */
export function trackWebRelays(): Handlers<'web'> {
  return {
    'read:deliver': ({ target }) => noteDelivery(target),
    'push:call': AWAITS_CHUNKS.gate(({ target, data, inPull }) =>
      findRelay(target, data, !inPull && target.filledBy === undefined),
    ),
    'write:call': AWAITS_CHUNKS.gate(({ target, data }) => {
      if (target.piped) AWAITS_CHUNKS.turnOff(target);
      else findRelay(target, data, running.implementer === undefined);
    }),
  };
}
