import { isUserFrame, userFrame } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import { webSizeOf } from '../../core/chunk.js';
import { running } from '../../core/running.js';
import { atEndOfTurn } from '../../core/turn.js';
import { endpointOf } from '../../model/endpoint.js';
import { relay } from '../../model/links.js';
import type { WebMonitor } from './monitor.js';

// A loop that reads one stream and writes another has an `await` between the two calls. They are related by time and
// by place: the one has just given a chunk to the function that now writes to the other.

const MAX_SOURCES = 4;

/** The streams that last gave a chunk to a reader of the program's in this turn, newest last. */
let sources: WebMonitor[] = [];

function forget(): void {
  sources = [];
}

export function noteDelivery(source: WebMonitor): void {
  if (source.wasLastPiped || sources.at(-1) === source) return;
  if (sources.length === 0) atEndOfTurn(forget);
  if (sources.push(source) > MAX_SOURCES) sources.shift();
}

function isReadIn(source: WebMonitor, stack: Stack): boolean {
  const callers = stack.frames.filter(isUserFrame);
  return source.lockStacks
    .map(userFrame)
    .some((reader) => callers.some((caller) => caller.function === reader?.function && caller.file === reader.file));
}

/** Call it when the program gives one of its first chunks to `destination`. */
export function findRelay(destination: WebMonitor, chunk: unknown, at: Stack | undefined): void {
  if (endpointOf(destination)?.relayLink !== undefined || at === undefined) return;
  const source =
    running.source !== undefined && webSizeOf(running.chunk) === webSizeOf(chunk)
      ? running.source
      : sources.findLast((one) => one.subject !== destination.subject && isReadIn(one, at));
  if (source !== undefined) relay(source, destination, at);
}
