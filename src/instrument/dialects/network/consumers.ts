import type { Suspect } from '../../../report/blame/blame.js';
import { userFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import type { Method } from '../../model/method.js';
import { explainAgain } from '../../stress/changes.js';
import { originalOf } from '../patch.js';
import { afterCall } from './after-call.js';

// Finds the code that gets a socket's data. It runs only in the last run of `--shrink`.

type Listener = Method & { listener?: Method };

interface Stream {
  _events?: Record<string, Listener | Listener[] | undefined>;
  _readableState?: { pipes?: Stream | Stream[] | null };
  _transform?: Method;
  _write?: Method;
  complete?: boolean;
  parser?: { incoming?: Stream | null } | null;
  _httpMessage?: { res?: Stream | null } | null;
}

const DATA_EVENTS: readonly unknown[] = ['data', 'readable'];
const WEB_READS = ['getReader', 'values', 'pipeThrough', 'pipeTo', Symbol.asyncIterator];

/** Where each stream was first listened to. That covers `for await`, `pipe` and `readline`. */
const subscribedAt = new WeakMap<object, Stack>();
/** Nothing leads from a socket to the body that `fetch` makes of it, so the nearest read in time stands for it. */
const webReads: Stack[] = [];

export function watchSubscriptions(): void {
  for (const name of ['on', 'addListener']) {
    afterCall(builtin('node:stream').Readable.prototype, name, (stream: object, [event]) => {
      if (!DATA_EVENTS.includes(event) || subscribedAt.has(stream)) return;
      const stack = Stack.now().detach();
      if (userFrame(stack) === undefined) return;
      subscribedAt.set(stream, stack);
      explainAgain();
    });
  }
  for (const name of WEB_READS) {
    afterCall(builtin('node:stream/web').ReadableStream.prototype, name, () => {
      const stack = Stack.now().detach();
      if (userFrame(stack) === undefined) return;
      webReads.push(stack);
      explainAgain();
    });
  }
}

/** Its listeners, then the streams that it is piped to, then whoever began to read it. */
function readersOf(stream: Stream, seen = new Set<Stream>()): Suspect[] {
  if (seen.has(stream)) return [];
  seen.add(stream);
  const listeners = [stream._events?.data ?? [], stream._events?.readable ?? []].flat();
  const piped = [stream._readableState?.pipes ?? []].flat().flatMap((next) => {
    const methods = [next._transform, next._write].map((method) => method && (originalOf(method) ?? method));
    return [...methods, ...readersOf(next, seen)];
  });
  return [...listeners.map((listener) => listener.listener ?? listener), ...piped, subscribedAt.get(stream)];
}

/** To be called before the bytes arrive. What it gives lists who has got them since, the likeliest first. */
export function watchConsumers(socket: Stream, startsResponse: boolean): () => Suspect[] {
  const current = (): Stream | undefined => socket.parser?.incoming ?? socket._httpMessage?.res ?? undefined;
  const earlier = current()?.complete === true ? current() : undefined;
  const webRead = webReads.length - (startsResponse ? 0 : 1);
  // An 'upgrade' takes the socket from the parser, and a `once` listener is gone when it has been called.
  const ofMessage = new Set<Suspect>();
  const ofSocket = new Set<Suspect>();
  let message: Stream | undefined;
  return () => {
    if (current() !== earlier) message ??= current();
    for (const reader of message === undefined ? [] : readersOf(message)) ofMessage.add(reader);
    for (const reader of readersOf(socket)) ofSocket.add(reader);
    const isFetch = Object.getOwnPropertySymbols(socket).some(({ description }) => description === 'client');
    return [...ofMessage, ...ofSocket, isFetch ? webReads[webRead] : undefined];
  };
}
