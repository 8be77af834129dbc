import type { ContractError } from '../../../report/contract-error.js';
import { sizeOf } from '../../core/chunk.js';
import { stackFor } from '../../core/resources/node-stream.js';
import { guard } from '../../core/guard.js';
import { fieldOf, ownerOf } from '../../core/reflect/fields.js';
import type { Method } from '../../core/reflect/method.js';
import { patchMethod } from '../../core/reflect/patch.js';
import { checkWriteQueue } from '../../rules/backpressure-ignored/streams.js';
import { checkLatePush } from '../../rules/push-after-end.js';
import { checkRefusedWrite } from '../../rules/write-after-end.js';
import { OldStyleView } from './families/old-style-view.js';
import type { StreamMonitor } from './monitor.js';
import { monitorOf } from './monitor-slot.js';

// An old-style stream has no library under it. Its public methods are its own, on the instance or on its class, and are
// there only once its constructor is done. So they are wrapped at its first events, and after the turn that made it.

type Before = (monitor: StreamMonitor, view: OldStyleView, chunk: unknown) => ContractError | undefined | void;
type After = (monitor: StreamMonitor, view: OldStyleView, chunk: unknown, result: unknown) => void;

/** Calls that a stream makes on itself from `write` or `end` are its own business, unless `always`. */
function hookCall(observe: Before, { always = false, after }: { always?: boolean; after?: After } = {}) {
  const [before, finish] = [guard(observe), after && guard(after)];
  return (method: Method): Method =>
    function (...args) {
      const monitor = monitorOf(this);
      const view = monitor?.view;
      if (monitor === undefined || !(view instanceof OldStyleView) || (view.depth > 0 && !always))
        return Reflect.apply(method, this, args);
      const broken = before(monitor, view, args[0]);
      if (broken) throw broken;
      if (always) return Reflect.apply(method, this, args);
      let result: unknown;
      view.depth++;
      try {
        result = Reflect.apply(method, this, args);
      } finally {
        view.depth--;
        view.refusing = false;
      }
      finish?.(monitor, view, args[0], result);
      return result;
    };
}

function beforeWrite(monitor: StreamMonitor, view: OldStyleView, chunk: unknown): ContractError | undefined {
  const { refusal } = view;
  view.refusing = refusal !== undefined;
  if (refusal !== undefined) return checkRefusedWrite(monitor, 'write', chunk, refusal);
  monitor.noteChange();
  monitor.chunksWritten++;
  monitor.sizeWritten += sizeOf(chunk) ?? 1;
  return undefined;
}

function afterWrite(monitor: StreamMonitor, view: OldStyleView, chunk: unknown, result: unknown): void {
  if (view.refusal !== undefined) return;
  const queued = view.queuedWrites;
  monitor.subject.note('write', sizeOf(chunk), result === false ? 'full' : undefined);
  view.noteWrite(chunk, result);
  if (result === false) checkWriteQueue(monitor, chunk, queued);
}

function beforeEnd(monitor: StreamMonitor, view: OldStyleView, last: unknown): ContractError | undefined {
  const chunk = typeof last === 'function' ? undefined : last;
  const { refusal } = view;
  view.refusing = refusal !== undefined;
  if (refusal !== undefined) return chunk == null ? undefined : checkRefusedWrite(monitor, 'end', chunk, refusal);
  monitor.subject.note('end', sizeOf(chunk));
  monitor.noteChange();
  monitor.endedAt ??= stackFor(undefined);
  view.endCalled = true;
  return undefined;
}

function beforeDestroy(monitor: StreamMonitor): void {
  if (monitor.destroyCalled) return;
  monitor.destroyCalled = true;
  monitor.subject.note('destroy');
  monitor.noteChange();
  if (!monitor.sawEnd) monitor.destroyedAt = stackFor(undefined);
}

function beforeQueue(monitor: StreamMonitor, view: OldStyleView, chunk: unknown): ContractError | undefined {
  if (view.refusing) return undefined;
  if (view.pushEnded) {
    monitor.subject.note('push', sizeOf(chunk), 'refused');
    return monitor.destroyedAt === undefined ? checkLatePush(monitor, chunk) : undefined;
  }
  if (chunk !== null) return undefined;
  monitor.subject.note('push(null)');
  monitor.pushEndedAt = stackFor(undefined);
  view.nullPushed = true;
  return undefined;
}

function hookFlow(paused: boolean): (method: Method) => Method {
  const observe: Before = (monitor, view) => {
    view.noteFlow(paused);
    monitor.noteChange();
  };
  return hookCall(observe, { always: true });
}

const HOOKS = Object.entries({
  write: hookCall(beforeWrite, { after: afterWrite }),
  end: hookCall(beforeEnd),
  destroy: hookCall(beforeDestroy, { always: true }),
  pause: hookFlow(true),
  resume: hookFlow(false),
});
const hookQueue = hookCall(beforeQueue, { always: true });

export const wrapOldStyle = guard(({ stream, view }: StreamMonitor): void => {
  if (!(view instanceof OldStyleView)) return;
  for (const [name, hook] of HOOKS) patchMethod(ownerOf(stream, name) ?? stream, name, hook);
  // Under both names, it is how data is put out, and `null` ends it. Under one alone it could mean anything.
  if (fieldOf(stream, 'queue') !== fieldOf(stream, 'push') || !patchMethod(stream, 'queue', hookQueue)) return;
  Reflect.defineProperty(stream, 'push', { value: stream.queue });
});

/** Every event of such a stream, but for 'data' after the first. */
export function beforeOldStyleEvent(monitor: StreamMonitor, name: unknown): void {
  const { view } = monitor;
  if (name === 'abort' && view instanceof OldStyleView) view.aborted = true;
  if (name === 'data' || name === 'end' || name === 'close' || name === 'pipe') wrapOldStyle(monitor);
}
