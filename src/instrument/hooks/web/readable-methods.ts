import type * as Web from 'node:stream/web';
import { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { ownValue } from '../../core/reflect/fields.js';
import { streamOf } from '../../core/resources/stream-slot.js';
import { running } from '../../core/running.js';
import { stackToBlame } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import { pullKeyOf } from '../node/web-reads.js';
import { controllerOf, type ReaderState, stateOf } from '../node/web-state.js';
import type { WebMonitor } from './monitor.js';
import { monitorBehind, monitorOf, nameOf, pairBranches, readableOf, watchReadable, writableOf } from './monitors.js';
import { missingHook, observe, type Observer } from './observe.js';
import { ReadableMonitor } from './readable-monitor.js';

const { isProxy } = builtin('node:util').types;

export type ReadableClasses = Pick<
  typeof Web,
  | 'CompressionStream'
  | 'DecompressionStream'
  | 'ReadableStream'
  | 'ReadableStreamDefaultReader'
  | 'ReadableStreamBYOBReader'
  | 'ReadableStreamBYOBRequest'
  | 'ReadableStreamDefaultController'
  | 'ReadableByteStreamController'
>;

export const enqueuing: Observer = (controller, chunk) => monitorBehind(controller)?.enqueuing(chunk);

const closing: Observer = (controller) => {
  const monitor = monitorBehind(controller);
  monitor?.closing();
  return monitor && { threw: (error) => monitor.refused('close', undefined, error) };
};

/** A stream that is over has nothing to cancel, so a failure to get its lock does no harm. */
const cancelling: Observer = (stream) => {
  const monitor = readableOf(stream);
  if (monitor?.isOpen) monitor.needsLock('cancel');
};

export function locking(call: 'getReader' | 'values' | 'getWriter'): Observer {
  return (stream) => {
    const monitor = monitorOf(stream);
    const source = readableOf(stream);
    if (source === undefined) monitor?.needsLock(call);
    else source.consuming(call);
    if (monitor === undefined || monitor.holder !== undefined) return undefined;
    return {
      returned: () => {
        monitor.locked(call, source?.download === undefined ? stackToBlame() : source.download.stack());
        // A loop may take what is queued with no further call.
        if (call === 'values') source?.delivering();
      },
    };
  };
}

/** Node's own getters for the writable side of a codec. A pair's getters are otherwise the program's, and not called. */
const codecInputs = new Map<object | null, unknown>();

/** The writable side of a pair that is no TransformStream. */
function inputOfPair(pair: unknown, readable: unknown): WebMonitor | undefined {
  if (isProxy(pair)) return undefined;
  const getter = codecInputs.get(Reflect.getPrototypeOf(pair as object));
  if (typeof getter !== 'function') return writableOf(ownValue(pair, 'writable'));
  const [input, output] = [writableOf(Reflect.apply(getter, pair, [])), readableOf(readable)];
  if (input === undefined || output === undefined) return input;
  if (!input.subject.named) input.subject.name = nameOf(pair as object);
  output.subject = input.subject;
  output.filledBy = 'stream';
  input.connect(output, 'adapter');
  return input;
}

function piping(call: 'pipeTo' | 'pipeThrough'): Observer {
  return (stream, target) => {
    const source = readableOf(stream);
    const sink = call === 'pipeTo' ? writableOf(target) : undefined;
    source?.consuming(call);
    sink?.needsLock(call);
    if (source?.holder !== undefined || sink?.holder !== undefined) return undefined;
    return {
      returned: (result) => {
        const destination =
          sink ?? readableOf(result)?.input ?? (call === 'pipeTo' ? undefined : inputOfPair(target, result));
        if ((source ?? destination)?.holder === undefined) return;
        const at = stackToBlame();
        source?.locked(call, at);
        destination?.locked(call, at, source);
        if (destination !== undefined) source?.connect(destination, 'pipe', at);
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
      const at = stackToBlame();
      const { name, mode, sink } = source.subject;
      const [left, right] = (result as object[]).map((branch) => {
        const controller = controllerOf(branch) as object;
        watchReadable(controller, () => new Subject(name, at).apply({ mode, sink }));
        return readableOf(branch) as ReadableMonitor;
      }) as [ReadableMonitor, ReadableMonitor];
      pairBranches(left, right);
      connectBranches(source, left, at);
    },
  };
};

function connectBranches(source: ReadableMonitor, branch: ReadableMonitor, at: Stack | undefined): void {
  source.locked('tee', at);
  for (const one of [branch, branch.sibling as ReadableMonitor]) {
    one.subject.created ??= at;
    source.connect(one, 'tee', at);
  }
}

const requesting: Observer = (controller, request) => {
  const source = monitorBehind(controller);
  const reader = running.implementer;
  // Where `tee()` was not called, a branch's first read shows whose branch it is.
  if (reader instanceof ReadableMonitor && reader.sibling !== undefined && source?.piped === false) {
    if (source.lockStacks.length === 0) connectBranches(source, reader, reader.subject.created);
  }
  source?.reads.requesting(request as object);
};

const reading: Observer = (reader, view) => {
  const monitor = readableOf(stateOf<ReaderState>(reader)?.stream);
  monitor?.subject.note('read');
  return monitor?.reads.calling(view);
};

const iterating: Observer = (_class, iterable) => ({
  returned: (stream) => {
    const monitor = readableOf(stream);
    if (monitor === undefined) return;
    const source = isProxy(iterable) ? undefined : (readableOf(iterable) ?? streamOf(iterable));
    monitor.filledBy = source === undefined ? 'iterator' : 'stream';
    if (source !== undefined) source.connect(monitor, 'adapter');
  },
});

export function observeFrom(streamClass: object): void {
  observe(streamClass, 'from', iterating);
}

export function observeReadableMethods(web: ReadableClasses): void {
  const { prototype } = web.ReadableStream;
  const iteratesByValues = prototype[Symbol.asyncIterator] === prototype.values;
  observe(prototype, 'cancel', cancelling);
  observe(prototype, 'getReader', locking('getReader'));
  if (observe(prototype, 'values', locking('values')) && iteratesByValues)
    Reflect.defineProperty(prototype, Symbol.asyncIterator, { value: prototype.values });
  observe(prototype, 'pipeTo', piping('pipeTo'));
  observe(prototype, 'pipeThrough', piping('pipeThrough'));
  observe(prototype, 'tee', teeing);
  observeFrom(web.ReadableStream);
  for (const { prototype: codec } of [web.CompressionStream, web.DecompressionStream])
    codecInputs.set(codec, Reflect.getOwnPropertyDescriptor(codec, 'writable')?.get);

  for (const Reader of [web.ReadableStreamDefaultReader, web.ReadableStreamBYOBReader]) {
    observe(Reader.prototype, 'read', reading);
  }
  for (const { prototype: controllers } of [web.ReadableStreamDefaultController, web.ReadableByteStreamController]) {
    const hooked =
      observe(controllers, pullKeyOf(controllers), requesting) &&
      observe(controllers, 'enqueue', enqueuing) &&
      observe(controllers, 'close', closing);
    if (!hooked) throw missingHook("way to see a controller's reads, chunks and end");
  }
  for (const call of ['respond', 'respondWithNewView']) {
    observe(web.ReadableStreamBYOBRequest.prototype, call, (request, size) => {
      monitorBehind(stateOf<{ controller?: object }>(request)?.controller)?.responded(size);
    });
  }
}
