import type * as Web from 'node:stream/web';
import { Stack } from '../../../report/blame/stack.js';
import { Subject } from '../../output/subject.js';
import { calledByNode } from './callers.js';
import { monitorOf, readableOf, watchReadable, writableOf } from './monitors.js';
import { type ReadableState, type ReaderState, type SourceState, stateOf, symbolNamed } from './node-state.js';
import { observe, type Observer, type Reaction } from './observe.js';
import type { ReadableMonitor } from './readable-monitor.js';

export type ReadableClasses = Pick<
  typeof Web,
  | 'ReadableStream'
  | 'ReadableStreamDefaultReader'
  | 'ReadableStreamBYOBReader'
  | 'ReadableStreamBYOBRequest'
  | 'ReadableStreamDefaultController'
  | 'ReadableByteStreamController'
>;

/** The monitor of the stream that a reader or controller belongs to. */
function ownerOf(part: unknown): ReadableMonitor | undefined {
  return readableOf(stateOf<ReaderState | SourceState>(part)?.stream);
}

export function enqueuing(monitor: ReadableMonitor | undefined, chunk: unknown): Reaction | undefined {
  if (monitor === undefined) return undefined;
  return { returned: monitor.enqueuing(chunk), threw: (error) => monitor.refused('enqueue', chunk, error) };
}

const closing: Observer = (controller) => {
  const monitor = ownerOf(controller);
  monitor?.closing();
  return monitor && { threw: (error) => monitor.refused('close', undefined, error) };
};

function piping(call: 'pipeTo' | 'pipeThrough'): Observer {
  return (stream, target) => {
    const source = readableOf(stream);
    const wasLocked = source?.locked;
    source?.needsLock(call);
    if (call === 'pipeTo') monitorOf(target)?.needsLock(call);
    return {
      returned: (result) => {
        if (wasLocked || source?.locked === false) return;
        const destination = call === 'pipeTo' ? writableOf(target) : readableOf(result)?.input;
        if (source !== undefined) source.piped = true;
        if (destination === undefined) return;
        destination.piped = true;
        destination.pipedThrough = call === 'pipeThrough';
      },
    };
  };
}

const teeing: Observer = (stream) => {
  const source = readableOf(stream);
  source?.needsLock('tee');
  if (source === undefined) return undefined;
  return {
    returned: (result) => {
      source.piped = true;
      const stack = Stack.keep().detach();
      const { name, mode, sink } = source.subject;
      const [left, right] = (result as object[]).map((branch) =>
        watchReadable(stateOf<ReadableState>(branch) as ReadableState, () =>
          new Subject(name, stack).apply({ mode, sink }),
        ),
      );
      // A body that was cloned is read one copy after the other by design.
      if (left === undefined || right === undefined || calledByNode(stack)) return;
      left.sibling = right;
      right.sibling = left;
    },
  };
};

const iterating: Observer = (_class, iterable) => ({
  returned: (stream) => {
    const monitor = readableOf(stream);
    const isStream =
      stateOf(iterable) !== undefined || (Object(iterable) === iterable && 'pipe' in (iterable as object));
    if (monitor !== undefined) monitor.iterates = isStream ? 'stream' : 'other';
  },
});

export function observeFrom(streamClass: object): void {
  observe(streamClass, 'from', iterating);
}

export function observeReadableMethods(web: ReadableClasses): void {
  const { prototype } = web.ReadableStream;
  const iteratesByValues = prototype[Symbol.asyncIterator] === prototype.values;
  for (const call of ['cancel', 'getReader', 'values']) {
    observe(prototype, call, (stream) => monitorOf(stream)?.needsLock(call));
  }
  if (iteratesByValues) Object.defineProperty(prototype, Symbol.asyncIterator, { value: prototype.values });
  observe(prototype, 'pipeTo', piping('pipeTo'));
  observe(prototype, 'pipeThrough', piping('pipeThrough'));
  observe(prototype, 'tee', teeing);
  observeFrom(web.ReadableStream);

  for (const Reader of [web.ReadableStreamDefaultReader, web.ReadableStreamBYOBReader]) {
    observe(Reader.prototype, 'read', (reader) => ownerOf(reader)?.reading());
  }
  for (const { prototype: controllers } of [web.ReadableStreamDefaultController, web.ReadableByteStreamController]) {
    observe(controllers, 'enqueue', (controller, chunk) => enqueuing(ownerOf(controller), chunk));
    observe(controllers, 'close', closing);
    // Every read that has to wait comes through here, those of pipes and iterators too.
    observe(controllers, symbolNamed(controllers, 'kPull'), (controller) => ownerOf(controller)?.used());
  }
  for (const call of ['respond', 'respondWithNewView']) {
    observe(web.ReadableStreamBYOBRequest.prototype, call, (request, size) => {
      ownerOf(stateOf<{ controller?: object }>(request)?.controller)?.responded(size);
    });
  }
}
