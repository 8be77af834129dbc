import type { Suspect } from '../../report/blame/blame.js';
import { userFrame } from '../../report/blame/origin.js';
import { Stack } from '../../report/blame/stack.js';
import { builtin } from '../../report/builtins.js';
import type { Method } from '../core/reflect/method.js';
import { originalOf } from '../core/reflect/patch.js';
import { explainAgain } from './changes.js';
import { afterCall } from '../core/reflect/watch-calls.js';

// Finds the code that reads a stream. It runs only in the last run of `--shrink`.

type Listener = Method & { listener?: Method };

export interface ReadStream {
  _events?: Record<string, Listener | Listener[] | undefined>;
  _readableState?: { pipes?: ReadStream | ReadStream[] | null };
  _transform?: Method;
  _write?: Method;
  fd?: unknown;
}

const DATA_EVENTS: readonly unknown[] = ['data', 'readable'];

/** Where each stream was first listened to. That covers `for await`, `pipe` and `readline`. */
const subscribedAt = new WeakMap<ReadStream, Stack>();
const fileStreams: WeakRef<ReadStream>[] = [];

function noteSubscription(stream: ReadStream, event: unknown): void {
  if (!DATA_EVENTS.includes(event) || subscribedAt.has(stream)) return;
  const stack = Stack.now().detach();
  if (userFrame(stack) === undefined) return;
  subscribedAt.set(stream, stack);
  if ('fd' in stream) fileStreams.push(new WeakRef(stream));
  explainAgain();
}

export function watchSubscriptions(): void {
  for (const name of ['on', 'addListener'])
    afterCall(builtin('node:stream').Readable.prototype, name, noteSubscription);
}

/** Its listeners, then the streams that it is piped to, then whoever began to read it. */
export function readersOf(stream: ReadStream, seen = new Set<ReadStream>()): Suspect[] {
  if (seen.has(stream)) return [];
  seen.add(stream);
  const listeners = [stream._events?.data ?? [], stream._events?.readable ?? []].flat();
  const piped = [stream._readableState?.pipes ?? []].flat().flatMap((next) => {
    const methods = [next._transform, next._write].map((method) => method && (originalOf(method) ?? method));
    return [...methods, ...readersOf(next, seen)];
  });
  return [...listeners.map((listener) => listener.listener ?? listener), ...piped, subscribedAt.get(stream)];
}

/** To be called inside a read of `fd`: its caller, or else the readers of the file stream that made the call. */
export function watchDescriptorReaders(fd: number): () => Suspect[] {
  const stream = fileStreams.map((ref) => ref.deref()).findLast((one) => one?.fd === fd);
  const suspects = [...(stream === undefined ? [] : readersOf(stream)), Stack.now().detach()];
  return () => suspects;
}
