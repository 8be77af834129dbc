import { builtin } from '../../../report/builtins.js';
import { ownValue, symbolNamed } from '../../core/reflect/fields.js';
import type { Method } from '../../core/reflect/method.js';
import { PrivatePart } from './private-part.js';
import { controllerOf, type ReaderState, setOwn, stateOf } from './web-state.js';

// Node hands a read to its controller's `kPull` method as a request, and answers it by calling a method of that request.
// Watching the request shows the outcome. A handler on the read's promise would hide a rejection that nobody handles.

const ANSWERS = ['kChunk', 'kClose', 'kError'] as const;

/** How a read ended. One that met the end of the stream has neither. */
export interface ReadOutcome {
  data?: unknown;
  error?: unknown;
}

let answerKeys: (symbol | undefined)[] = [];
let pullsQueued = false;

export function pullKeyOf(controllers: object): symbol | undefined {
  return symbolNamed(controllers, 'kPull');
}

export const WEB_READ_REQUESTS = new PrivatePart('read requests of web streams', 'web streams', () => {
  const { ReadableStream, ReadableStreamDefaultController, ReadableStreamDefaultReader } = builtin('node:stream/web');
  const stream = new ReadableStream();
  const controller = controllerOf(stream) as object;
  const requests: object[] = [];
  const { prototype } = ReadableStreamDefaultController;
  setOwn(controller, pullKeyOf(prototype) as symbol, (request: object) => requests.push(request));
  const reader = new ReadableStreamDefaultReader(stream);
  void reader.read();
  const [request] = requests as [object];
  answerKeys = ANSWERS.map((name) => symbolNamed(Reflect.getPrototypeOf(request) as object, name));
  const enqueue = ownValue(prototype, 'enqueue');
  if (typeof enqueue === 'function') {
    Reflect.apply(enqueue, controller, ['queued']);
    void reader.read();
    pullsQueued = requests.length === 2;
  }
  return pullKeyOf(prototype) !== undefined && !answerKeys.includes(undefined);
});

/** Whether the read of a queued chunk calls `kPull` too. Newer versions of Node take such a chunk directly. */
export const readsByPull = (): boolean => pullsQueued;

/** Calls `answered` just before the request's reader is told. Node may use the request again for its next read. */
export function whenAnswered(request: object, answered: (outcome: ReadOutcome) => void): void {
  const keys = answerKeys as symbol[];
  const methods = keys.map((key) => Reflect.get(request, key) as Method);
  ANSWERS.forEach((name, index) =>
    setOwn(request, keys[index] as symbol, (...args: unknown[]) => {
      keys.forEach((key, at) => setOwn(request, key, methods[at]));
      answered(name === 'kError' ? { error: args[0] } : { data: args[0] });
      return Reflect.apply(methods[index] as Method, request, args);
    }),
  );
}

/** The request of the last read of a BYOB reader, which does not go through `kPull`. Newer versions keep a ring. */
export function newestRequestOf(reader: unknown): object | undefined {
  const requests = stateOf<ReaderState>(reader)?.readIntoRequests;
  if (Array.isArray(requests)) return requests.at(-1) as object | undefined;
  const { list, tail = 0 } = (requests ?? {}) as { list?: object[]; tail?: number };
  return list?.at(tail - 1);
}
