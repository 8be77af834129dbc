import type { Suspect } from '../../../report/blame/blame.js';
import { userFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { symbolNamed } from '../../core/reflect/fields.js';
import { explainAgain } from '../changes.js';
import { readersOf, type ReadStream } from '../stream-readers.js';
import { afterCall } from '../../core/reflect/watch-calls.js';

// Finds the code that gets a socket's data. It runs only in the last run of `--shrink`.

type Message = ReadStream & { complete?: boolean };

interface HttpSocket extends ReadStream {
  parser?: { incoming?: Message | null } | null;
  _httpMessage?: { res?: Message | null } | null;
}

const WEB_READS = ['getReader', 'values', 'pipeThrough', 'pipeTo', Symbol.asyncIterator];

/** Nothing leads from a socket to the body that `fetch` makes of it, so the nearest read in time stands for it. */
const webReads: Stack[] = [];

export function watchWebReads(): void {
  for (const name of WEB_READS) {
    afterCall(builtin('node:stream/web').ReadableStream.prototype, name, () => {
      const stack = Stack.now().detach();
      if (userFrame(stack) === undefined) return;
      webReads.push(stack);
      explainAgain();
    });
  }
}

/** To be called before the bytes arrive. What it gives lists who has got them since, the likeliest first. */
export function watchConsumers(socket: HttpSocket, startsResponse: boolean): () => Suspect[] {
  const current = (): Message | undefined => socket.parser?.incoming ?? socket._httpMessage?.res ?? undefined;
  const earlier = current()?.complete === true ? current() : undefined;
  const webRead = webReads.length - (startsResponse ? 0 : 1);
  // An 'upgrade' takes the socket from the parser, and a `once` listener is gone when it has been called.
  const ofMessage = new Set<Suspect>();
  const ofSocket = new Set<Suspect>();
  let message: Message | undefined;
  return () => {
    if (current() !== earlier) message ??= current();
    for (const reader of message === undefined ? [] : readersOf(message)) ofMessage.add(reader);
    for (const reader of readersOf(socket)) ofSocket.add(reader);
    const isFetch = symbolNamed(socket, 'client') !== undefined;
    return [...ofMessage, ...ofSocket, isFetch ? webReads[webRead] : undefined];
  };
}
