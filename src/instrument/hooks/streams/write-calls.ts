import { ContractError } from '../../../report/contract-error.js';
import { lengthOf, sizeOf } from '../../core/chunk.js';
import { AnyOf, channel } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import type { Refusal } from '../../core/resources/stream-view.js';
import { isInLonePipe, nextCallId, running } from '../../core/running.js';
import { stackToBlame } from '../../core/sampler.js';
import { monitorInHook, monitorOf } from './monitor-slot.js';
import { StreamMonitor } from './monitor.js';
import { noteSent } from './worker-output.js';
import { wrapMethods } from './wrap-methods.js';
import { expectSettling, settleAtOnce } from './write-ids.js';

// The wrappers around a library's `write` and `end`.

const WRITE_CALL = channel('stream', 'write:call');
const WRITE_LEND = channel('stream', 'write:lend');
const WRITE_REFUSE = channel('stream', 'write:refuse');
const WRITE_QUEUE = channel('stream', 'write:queue');
const WRITE_BLOCK = channel('stream', 'write:block');
const CLOSE_CALL = channel('stream', 'close:call');

const BEFORE_WRITE = new AnyOf(WRITE_CALL, channel('stream', 'write:settle'), channel('monitor', 'state:change'));

const { isView } = ArrayBuffer;

function isLent(chunk: unknown): boolean {
  return !isInLonePipe(chunk) && isView(chunk);
}

/** A chunk on its way into `write()` or `end()`. */
export interface Write {
  readonly call: 'write' | 'end';
  readonly id: number;
  readonly data: unknown;
  readonly size: number | undefined;
  /** How much the stream held when it came. */
  readonly queued: number;
  readonly refusal: Refusal;
  readonly byNode: boolean;
  readonly target: StreamMonitor;
}

export function describeWrite(target: StreamMonitor, call: Write['call'], data: unknown, encoding: unknown): Write {
  const { view } = target;
  const size = sizeOf(data, typeof data === 'string' ? view.encodingOf(encoding) : undefined);
  const { queuedWrites: queued, refusal } = view;
  return { target, call, id: nextCallId(), data, size, queued, refusal, byNode: target.carriesHttp };
}

/** Emits the events of a write that is about to be made. In `throw` mode it may give an error to throw in its place. */
export function beforeWrite(write: Write): ContractError | undefined {
  const { target: monitor, data, size } = write;
  // The timeline counts the call if it wants it.
  monitor.subject.unseenCalls++;
  let broken = isLent(data) && WRITE_LEND.isWanted(monitor) ? WRITE_LEND.emit(write) : undefined;
  if (WRITE_CALL.isWanted(monitor)) broken = WRITE_CALL.emit(write) ?? broken;
  expectSettling(monitor, write.id, size);
  if (write.refusal !== undefined) {
    broken ??= WRITE_REFUSE.emit(write);
    settleAtOnce(monitor, write.id, write.refusal);
    return broken;
  }
  monitor.noteChange();
  if (data == null) return broken;
  monitor.chunksWritten++;
  monitor.sizeWritten += size ?? 1;
  monitor.view.noteWritten(data, size);
  return broken;
}

/** An HTTP message is full, so it waits for its socket. */
function connectToSocket(message: StreamMonitor): void {
  const socket = monitorOf(message.stream.socket);
  if (socket !== undefined) message.connect(socket, 'socket');
}

export function afterWrite(write: Write, result: unknown): void {
  const { target: monitor } = write;
  if (!monitor.hasImplementer) settleAtOnce(monitor, write.id);
  // The backlog of a socket under HTTP is its message's.
  if (result !== false || write.byNode) return;
  monitor.noteBlocked();
  if (monitor.builtin === 'outgoing') connectToSocket(monitor);
  WRITE_BLOCK.emit(write);
}

function isWrapped({ stream, wrappedWrite, wrappedTransform }: StreamMonitor): boolean {
  return stream._write === wrappedWrite && stream._transform === wrappedTransform;
}

/** What only a stream of a library needs before a call that it will take. */
function prepare(monitor: StreamMonitor, hasCallback: boolean, queued: number): void {
  // Programs replace a socket's `write`, but not what lies below it.
  if (monitor.remote ? monitor.wrappedWrite === null : !isWrapped(monitor)) wrapMethods(monitor);
  monitor.noteCaller('write');
  monitor.callbackWaits = hasCallback || (queued > 0 && monitor.callbackWaits);
  if (hasCallback && !monitor.remote) monitor.waitedAt ??= stackToBlame();
}

function callWithChunk(monitor: StreamMonitor, call: Write['call'], method: Method, ...args: unknown[]): unknown {
  const chunk = args[0];
  let write: Write | undefined;
  let broken: ContractError | undefined;
  try {
    write = describeWrite(monitor, call, chunk, args[1]);
    if (write.refusal === undefined) {
      prepare(monitor, args.length > 1 && typeof args[args.length - 1] === 'function', write.queued);
      if (monitor.builtin === 'stdio') noteSent(monitor.stream, chunk);
    }
    broken = beforeWrite(write);
    if (call === 'end' && write.refusal === undefined) broken ??= beforeEnd(monitor, write.size);
  } catch (error) {
    fault(error);
  }
  if (broken !== undefined) throw broken;
  const outer = running.call;
  running.call = write?.id;
  monitor.incoming = chunk;
  let result: unknown;
  let isUntaken: boolean;
  try {
    result = Reflect.apply(method, monitor.stream, args);
  } finally {
    running.call = outer;
    isUntaken = monitor.incoming !== undefined;
    monitor.incoming = undefined;
  }
  if (write === undefined || write.refusal !== undefined) return result;
  try {
    if (isUntaken && monitor.view.keepsWrites) WRITE_QUEUE.emit(write);
    afterWrite(write, result);
  } catch (error) {
    fault(error);
  }
  return result;
}

/** Whether anybody wants an event before this write, or the hook itself has something to do then. */
function needsEvents(monitor: StreamMonitor, chunk: unknown): boolean {
  if (BEFORE_WRITE.isWanted(monitor) || running.implementer !== undefined) return true;
  return isLent(chunk) || !isWrapped(monitor);
}

/** A write that nobody wanted to hear of was not done at once. No other code can have changed its chunk yet. */
const afterUnseenWrite = guard((monitor: StreamMonitor, chunk: unknown, result: unknown): void => {
  const write = describeWrite(monitor, 'write', chunk, undefined);
  const isQueued = monitor.incoming !== undefined && monitor.view.keepsWrites;
  monitor.incoming = undefined;
  if (isQueued) WRITE_QUEUE.emit(write);
  const added = monitor.view.writeUnit === 'item' ? 1 : (lengthOf(chunk) ?? 0);
  afterWrite({ ...write, queued: Math.max(0, write.queued - added) }, result);
});

export function hookWrite(write: Method): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    const chunk = args[0];
    // Some libraries pass the chunk of `end()` on to `write()`.
    if (monitor === undefined || (monitor.insideEnd && monitor.incoming === chunk))
      return Reflect.apply(write, this, args);
    if (args.length !== 1 || needsEvents(monitor, chunk)) return callWithChunk(monitor, 'write', write, ...args);
    monitor.subject.unseenCalls++;
    monitor.chunksWritten++;
    monitor.incoming = chunk;
    const result = Reflect.apply(write, this, args);
    if (result !== true || monitor.incoming !== undefined) afterUnseenWrite(monitor, chunk, result);
    return result;
  };
}

/** `end()` is being called on a stream that has not ended. `size` is that of its chunk. */
export function beforeEnd(monitor: StreamMonitor, size: number | undefined): ContractError | undefined {
  monitor.subject.note('end', size);
  // Whoever ends a stream under a pipe may be the one to blame.
  const isPipedTo = !monitor.remote && monitor.listenerCount('unpipe') > 0;
  monitor.endedAt = isPipedTo ? stackToBlame() : monitor.stackToExplain();
  monitor.noteChange();
  return CLOSE_CALL.emit({ target: monitor, id: nextCallId(), byNode: monitor.carriesHttp });
}

const beforeBareEnd = guard((monitor: StreamMonitor, hasCallback: boolean) => {
  if (monitor.view.refusal !== undefined) return undefined;
  prepare(monitor, hasCallback, monitor.view.queuedWrites);
  return beforeEnd(monitor, undefined);
});

const wrapLastMethods = guard(wrapMethods);

export function hookEnd(end: Method): Method {
  return function (...args) {
    const monitor = monitorInHook(this);
    if (monitor === undefined) return Reflect.apply(end, this, args);
    wrapLastMethods(monitor);
    monitor.insideEnd = true;
    try {
      if (args[0] != null && typeof args[0] !== 'function') return callWithChunk(monitor, 'end', end, ...args);
      const broken = beforeBareEnd(monitor, typeof args.at(-1) === 'function');
      if (broken !== undefined) throw broken;
      return Reflect.apply(end, this, args);
    } finally {
      monitor.insideEnd = false;
      monitor.view.noteEnd();
    }
  };
}
