import { bytesOf } from '../../core/chunk.js';
import { type Handlers, Interest } from '../../core/dispatcher.js';
import { soon } from '../../core/microtasks.js';
import type { QueuedChunk, WebReadable, WebStream } from '../../core/resources/web-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { CostlyWork, RepeatedCall } from '../../core/sampler.js';
import { type ChunkOrigin, WebChunk } from './web-chunk.js';

// A chunk is picked where it enters a chain of web streams. Each stream that then holds it compares it with a copy.

/** Copying a small chunk and comparing it. Each stream has an allowance of its own. */
const COMPARISONS = new CostlyWork(8);
/** The chunk of a pipe is copied again in each stream that it passes. */
const COPIES_IN_PIPE = 5;
/** With its allowance spent, a stream still has one chunk in this many compared. A prime keeps in step with no pool. */
const SAMPLE_EVERY = 61;

/** On while a stream holds a chunk that was picked. */
const HOLDS = new Interest('off');

interface StreamChunks {
  stacks: RepeatedCall;
  /** How many of its chunks had not been picked before. */
  unknown: number;
  /** The last picked chunk that it queued. */
  newest: QueuedChunk | undefined;
  /** The stream that is piped to this one has picked the chunks already. */
  isFedPicked: boolean;
}

export function reusedInWebStreams(context: RuleContext): Handlers<'web'> {
  const streams = context.state((): StreamChunks => ({
    stacks: new RepeatedCall(),
    unknown: 0,
    newest: undefined,
    isFedPicked: false,
  }));
  const origins = new WeakMap<object, ChunkOrigin>();
  const held = new WeakMap<QueuedChunk, WebChunk>();
  const heldAs = (chunk: QueuedChunk | undefined): WebChunk | undefined => chunk && held.get(chunk);
  let inDelivery: WebChunk[] = [];
  let hasSkipped = false;

  /** Reuse of a buffer is a habit, so it also shows where only some chunks are compared. */
  function pick(stream: WebStream, data: unknown, call?: ChunkOrigin['call']): void {
    if (bytesOf(data) === undefined) return;
    const copies = stream.lastLock?.isPipe === true ? COPIES_IN_PIPE : 1;
    const isKnown = origins.has(data as object);
    if (isKnown || ++streams.of(stream).unknown % SAMPLE_EVERY === 0 || COMPARISONS.allows(stream, copies)) {
      if (call !== undefined) origins.set(data as object, { call, stack: streams.of(stream).stacks.stack() });
      else if (!isKnown) origins.set(data as object, {});
    } else if (!hasSkipped) {
      hasSkipped = true;
      context.skipped('a web stream had so many chunks that only some were compared with a copy.');
    }
  }

  function copy(stream: WebStream, data: unknown): WebChunk | undefined {
    const origin = origins.get(data as object);
    const bytes = origin && bytesOf(data);
    return origin && bytes?.length ? new WebChunk(context, stream, bytes, origin) : undefined;
  }

  function hold(stream: WebStream, chunk: QueuedChunk, data: unknown): void {
    const copied = copy(stream, data);
    if (copied === undefined) return;
    held.set(chunk, copied);
    streams.of(stream).newest = chunk;
    HOLDS.turnOn(stream);
  }

  /** Call it before any consumer can work on the chunks in place. */
  function judgeDeliveries(): void {
    if (inDelivery.length === 0) return;
    const chunks = inDelivery;
    inDelivery = [];
    for (const chunk of chunks) {
      chunk.check('delivered');
      chunk.release();
    }
  }

  /** The reader gets its chunk a microtask from now, and `pull` may run before that. */
  function deliver(chunk: WebChunk | undefined): void {
    if (chunk !== undefined && inDelivery.push(chunk) === 1) soon(judgeDeliveries);
  }

  /** Gives the copy of a chunk that leaves the stream. */
  function leaving(stream: WebStream, chunk: QueuedChunk | undefined): WebChunk | undefined {
    if (chunk === streams.of(stream).newest) HOLDS.turnOff(stream);
    return heldAs(chunk);
  }

  /** Whether a transformer enqueues the very chunk that it was given. Any of that memory is the reader's from then on. */
  function isPassedOn({ input }: WebReadable, data: unknown): boolean {
    const given = input !== undefined && HOLDS.isOn(input) ? heldAs(input.inFlight) : undefined;
    if (!given?.sharesMemoryWith(data)) return false;
    given.release();
    return given.bytes === data;
  }

  return {
    'push:call'({ target, data, isAwaited }) {
      if (target.queue.ofBytes) return;
      const tail = HOLDS.isOn(target) ? heldAs(target.queue.tail) : undefined;
      if (tail?.sharesMemoryWith(data)) tail.check('queued');
      if (!isPassedOn(target, data)) pick(target, data, 'enqueue');
      if (isAwaited) deliver(copy(target, data));
    },
    'push:end': HOLDS.gate(({ target }) => heldAs(target.queue.tail)?.check('queued')),
    'read:call': HOLDS.gate(({ target, isDirect }) => isDirect && heldAs(target.queue.head)?.check('queued')),
    'queue:take': HOLDS.gate(({ target, chunk }) => deliver(leaving(target, chunk))),
    'lock:return'({ target, source }) {
      streams.of(target).isFedPicked = source !== undefined && source.filledBy !== 'iterator';
    },
    'push:queue': ({ target, chunk, data }) => hold(target, chunk, data),
    'write:queue'({ target, chunk, data, isPiped }) {
      if (!isPiped) {
        // To write the same bytes again shows that the caller, not the sink, has changed them.
        const inFlight = heldAs(target.inFlight);
        if (inFlight?.bytes === data) inFlight?.check('writing');
        pick(target, data, 'write');
      } else if (!streams.of(target).isFedPicked) pick(target, data);
      hold(target, chunk, data);
    },
    'operation:call': HOLDS.gate(({ chunk, hasMethod }) => {
      judgeDeliveries();
      heldAs(chunk)?.beforeSink(hasMethod);
    }),
    'operation:return': HOLDS.gate(({ chunk }) => heldAs(chunk)?.afterSink()),
    'write:settle': HOLDS.gate(({ target, chunk }) => leaving(target, chunk)?.settle()),
  };
}
