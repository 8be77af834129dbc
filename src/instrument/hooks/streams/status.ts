import { FunctionRef } from '../../../report/blame/function-ref.js';
import type { Stack } from '../../../report/blame/stack.js';
import { textOf } from '../../../report/builtins.js';
import { fieldOf } from '../../core/reflect/fields.js';
import type { Listening } from '../../core/resources/listeners.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import type { Status } from '../../core/resources/status.js';
import type { AnyStream } from '../emitters/emitter.js';
import { classListeners, waitingListeners } from '../emitters/waiters.js';
import type { Profile } from './families/profile.js';
import type { PublicView } from './families/view.js';
import { pendingCallOf } from './pending-call.js';

/** What a status is read from: the stream, and what its monitor has noted. */
interface Watched extends NodeStream {
  readonly view: PublicView;
  readonly stream: AnyStream;
  readonly profile: Profile;
  readonly drains: number;
  readonly waitedAt: Stack | undefined;
}

/** The `_destroy` that `Readable.from()` gives its stream only stops the iterator, and that of through2 only emits 'close'. */
function cleansUp(monitor: Watched): boolean {
  const { builtin, view } = monitor;
  const destroy = builtin === undefined && view.hasReadSide && !view.transforms && monitor.implemented('_destroy');
  return typeof destroy === 'function' && !textOf(destroy).includes('PromisePrototypeThen');
}

export function statusOf(monitor: Watched): Status {
  const { view, stream, sawClose, sawError, remote } = monitor;
  const { destroyed, queuedWrites, queuedReads, writeUnit, owedEvent, unwritten, unread } = view;
  const { family } = monitor.profile;
  const finished = view.finished || monitor.sawFinish;
  const readEnded = view.readEnded || monitor.sawEnd;
  const refer = ({ listener, addedAt }: Listening): FunctionRef =>
    new FunctionRef(listener, monitor.subject.created, addedAt);
  const pending = pendingCallOf(monitor, () => waitingListeners(monitor).map(refer));
  const waiter = monitor.waiter();
  const flowing = view.flowing || monitor.listenerCount('readable') > 0;
  const completed = view.hasReadSide ? readEnded : monitor.sawFinish || (finished && !remote);
  const inProgress = family === 'streamx' ? 0 : writeUnit === 'item' ? 1 : (pending?.length ?? 0);
  // Node's own writes are not followed, and a queue that never empties gives no 'drain'.
  const written =
    monitor.builtin === 'file' || monitor.builtin === 'zlib' ? Number(fieldOf(stream, 'bytesWritten')) || 0 : 0;
  const isRequest = remote && !view.hasWriteSide && typeof fieldOf(stream, 'method') === 'string';
  return {
    dialect: 'stream',
    progress:
      monitor.operations * 2 - Number(pending !== undefined) + monitor.dataEvents + monitor.drains + written + 1,
    open: view.transparent && !destroyed && !sawClose && !monitor.destroyCalled,
    failed: !completed && (sawError || sawClose || destroyed),
    errorHeard: sawError,
    remote,
    kind: monitor.isStdio ? 'stdio' : monitor.builtin === 'file' ? 'file' : isRequest ? 'request' : undefined,
    hidesDestroy: monitor.hidesDestroy,
    cleansUp: !destroyed && cleansUp(monitor),
    opaque: view.isOldStyle,
    writeEnded: view.writeEnded,
    finished,
    unwritten: unwritten.count,
    writeUnit: unwritten.unit,
    backlog: queuedWrites > inProgress && pending?.name !== '_writev',
    blocksWriter: view.blocksWriter,
    corked: view.corked,
    pushEnded: view.pushEnded,
    gaveData: monitor.dataEvents > 0,
    readEnded,
    unread: unread.count,
    readUnit: unread.unit,
    readFull: queuedReads > 0 && (queuedReads >= view.readMark || family === 'minipass'),
    flowing,
    consumed: flowing || view.pipes > 0,
    listenedTo: monitor.listenerCount('data') > 0,
    pending,
    owedEvent,
    owedTo: owedEvent === 'end' ? monitor.listenings('end').map(refer) : undefined,
    writerWaits: monitor.callbackWaits && (view.blocksWriter || pending !== undefined),
    waiter,
    classListeners:
      waiter === 'listener' && monitor.builtin === undefined ? classListeners(monitor)?.map(refer) : undefined,
    waitedAt: monitor.waitedAt !== undefined && monitor.callbackWaits && view.blocksWriter ? [monitor.waitedAt] : [],
    destroyedAt: monitor.destroyedAt,
  };
}
