import { FunctionRef } from '../../../../report/blame/function-ref.js';
import type { Stack } from '../../../../report/blame/stack.js';
import type { Method } from '../../../model/method.js';
import { implementersMethod } from '../arm.js';
import { amount } from '../chunk.js';
import type { Monitor } from '../monitor.js';
import type { Operation } from '../operation.js';
import { plainListeners, type Waiter, waiterOn } from './waiters.js';

/** A call that an implementer has not completed. */
export interface Owed {
  name: string;
  size: number | undefined;
  fn: FunctionRef;
  /** The plain listeners that wait for the stream. */
  listeners: FunctionRef[];
}

/** A stream's state at the end of the last turn in which it was used. Nothing here keeps the stream alive. */
export interface Facts {
  /** Its state is known, and it is neither destroyed nor closed. */
  alive: boolean;
  /** It errored, or closed before its time. */
  failed: boolean;
  /** Somebody was listening when it errored. */
  errorHeard: boolean;
  /** The error settled a promise or a `finished()`, so whoever waited has had an answer. */
  errorAwaited: boolean;
  hidesDestroy: boolean;
  /** stdio is never closed. */
  stdio: boolean;
  file: boolean;
  /** A server's request, which a client may abandon at any time. */
  request: boolean;
  writeEnded: boolean;
  finished: boolean;
  pushEnded: boolean;
  readEnded: boolean;
  owed: Owed | undefined;
  /** Writes that are not done, and data that is not read, in words; `undefined` where there is none. */
  unwritten: string | undefined;
  unread: string | undefined;
  /** Writes wait behind the one that is owed. */
  backlog: boolean;
  blocksWriter: boolean;
  readFull: boolean;
  /** It flows, or has a 'readable' listener. */
  flowing: boolean;
  /** It flows, or is piped to a stream that is merely full. */
  consumed: boolean;
  /** It has a 'data' listener, who may have paused it to wait for another stream. */
  listenedTo: boolean;
  callbackWaits: boolean;
  waiter: Waiter;
  corkedAt: Stack | undefined;
  corked: boolean;
  destroyedAt: Stack | undefined;
  /** Where the end was pushed while `destroyed` was set by hand, if no event has followed. */
  flaggedAt: Stack | undefined;
}

const EMPTY_FUNCTION = /^[^{]*\{\s*(?:\/\/.*\n\s*|\/\*(?:[^*]|\*(?!\/))*\*\/\s*)*\}$/;

const { toString } = Function.prototype;

function pendingOperation(monitor: Monitor): Operation | undefined {
  if (monitor.view.destroyed) return monitor.pending('destroy');
  const operation =
    monitor.pending('open') ?? monitor.pending('transform') ?? monitor.pending('write') ?? monitor.pending('read');
  return operation?.native === false ? operation : undefined;
}

/** The `_read` of an open source. An empty one says that data is pushed from outside, whenever there is some. */
export function answeringRead(monitor: Monitor): Method | undefined {
  const { view } = monitor;
  if (monitor.makesFreshChunks || view.hasWriteSide || view.pushEnded || view.destroyed) return undefined;
  const read = implementersMethod(monitor, '_read');
  return read && !EMPTY_FUNCTION.test(toString.call(read)) ? read : undefined;
}

function owedBy(monitor: Monitor): Owed | undefined {
  const operation = pendingOperation(monitor);
  const fn = operation?.fn ?? (monitor.view.reading ? answeringRead(monitor) : undefined);
  if (fn === undefined) return undefined;
  const { created } = monitor.subject;
  return {
    name: operation?.name ?? '_read',
    size: operation?.size,
    fn: new FunctionRef(fn, created),
    listeners: plainListeners(monitor).map((listener) => new FunctionRef(listener, created)),
  };
}

export function factsOf(monitor: Monitor): Facts {
  const { view, stream, sawClose, sawError } = monitor;
  const { destroyed, queuedWrites, queuedReads, hasReadSide } = view;
  const finished = view.finished || monitor.sawFinish;
  const readEnded = view.readEnded || monitor.sawEnd;
  const owed = owedBy(monitor);
  const flowing = view.flowing || stream.listenerCount('readable') > 0;
  const completed = hasReadSide ? readEnded : monitor.sawFinish || (finished && !monitor.remote);
  const inProgress = view.writesItems ? 1 : (owed?.size ?? 0);
  return {
    alive: view.transparent && !destroyed && !sawClose && !monitor.destroyCalled,
    failed: !completed && (sawError || sawClose || destroyed),
    errorHeard: sawError,
    errorAwaited: monitor.errorAwaited,
    hidesDestroy: monitor.hidesDestroy,
    stdio: stream._isStdio === true || stream.fd === 0 || monitor.profile.builtin === 'stdio',
    file: monitor.profile.builtin === 'file',
    request: monitor.remote && !view.hasWriteSide && typeof stream.method === 'string',
    writeEnded: view.writeEnded,
    finished,
    pushEnded: view.pushEnded,
    readEnded,
    owed,
    unwritten: queuedWrites > 0 ? amount(queuedWrites, view.writesItems) : undefined,
    unread: queuedReads > 0 ? amount(queuedReads, view.readsItems) : undefined,
    backlog: queuedWrites > (monitor.profile.family === 'streamx' ? 0 : inProgress) && owed?.name !== '_writev',
    blocksWriter: view.blocksWriter,
    readFull: queuedReads > 0 && (queuedReads >= view.readMark || monitor.profile.family === 'minipass'),
    flowing,
    consumed: flowing || view.pipes > 0,
    listenedTo: stream.listenerCount('data') > 0,
    callbackWaits: monitor.callbackWaits,
    waiter: waiterOn(monitor),
    corked: view.corked,
    corkedAt: monitor.corkedAt,
    destroyedAt: monitor.destroyedAt,
    flaggedAt: sawClose || sawError || readEnded ? undefined : monitor.pushedWhileFlaggedAt,
  };
}
