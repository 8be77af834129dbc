import type { ContractError } from '../../../report/contract-error.js';
import { sizeOf } from '../../core/chunk.js';
import { guard } from '../../core/guard.js';
import { fieldOf, ownerOf } from '../../core/reflect/fields.js';
import type { Method } from '../../core/reflect/method.js';
import { patchMethod } from '../../core/reflect/patch.js';
import { callAs, nextCallId } from '../../core/running.js';
import { beforeDestroy } from './control-calls.js';
import { OldStyleView } from './families/old-style-view.js';
import { monitorOf } from './monitor-slot.js';
import type { StreamMonitor } from './monitor.js';
import { beforePushedEnd, refusePush } from './push-calls.js';
import { afterWrite, beforeEnd, beforeWrite, describeWrite, type Write } from './write-calls.js';
import { settleAtOnce } from './write-ids.js';

// An old-style stream has no library under it. Its public methods are its own, on the instance or on its class, and are
// there only once its constructor is done. So they are wrapped at its first events, and after the turn that made it.

/** Wraps a method that the stream may also call on itself. In `throw` mode `observe` may give an error to throw. */
function hookCall(
  observe: (monitor: StreamMonitor, view: OldStyleView, chunk: unknown) => ContractError | undefined | void,
): (method: Method) => Method {
  const before = guard(observe);
  return (method) =>
    function (...args) {
      const monitor = monitorOf(this);
      const broken = monitor?.view instanceof OldStyleView && before(monitor, monitor.view, args[0]);
      if (broken) throw broken;
      return Reflect.apply(method, this, args);
    };
}

const beforeOwnWrite = guard((monitor: StreamMonitor, view: OldStyleView, call: Write['call'], first: unknown) => {
  const hasChunk = call === 'write' || (first != null && typeof first !== 'function');
  const write = hasChunk ? describeWrite(monitor, call, first, undefined) : undefined;
  view.refusing = view.refusal !== undefined;
  let broken = write && beforeWrite(write);
  if (call === 'end' && !view.refusing) {
    broken ??= beforeEnd(monitor, write?.size);
    view.endCalled = true;
  }
  return { write, broken };
});

const afterOwnWrite = guard((view: OldStyleView, write: Write, result: unknown) => {
  if (write.refusal !== undefined) return;
  if (write.call === 'end' || view.refusal !== undefined) return settleAtOnce(write.target, write.id);
  const { queuedWrites: queued } = view;
  view.noteWrite(write.data, result);
  afterWrite({ ...write, queued }, result);
});

/** Calls that a stream makes on itself from `write` or `end` are its own business. */
function hookOwnWrite(call: Write['call']): (method: Method) => Method {
  return (method) =>
    function (...args) {
      const monitor = monitorOf(this);
      const view = monitor?.view;
      if (monitor === undefined || !(view instanceof OldStyleView) || view.depth > 0)
        return Reflect.apply(method, this, args);
      const { write, broken } = beforeOwnWrite(monitor, view, call, args[0]) ?? {};
      let result: unknown;
      view.depth++;
      try {
        if (broken !== undefined) throw broken;
        result = callAs(write?.id ?? nextCallId(), method, this, args);
      } finally {
        view.depth--;
        view.refusing = false;
      }
      if (write !== undefined) afterOwnWrite(view, write, result);
      return result;
    };
}

function beforeQueue(monitor: StreamMonitor, view: OldStyleView, chunk: unknown): ContractError | undefined {
  if (view.refusing) return undefined;
  if (!view.pushEnded) return chunk === null ? beforePushedEnd(monitor) : undefined;
  monitor.subject.note('push', sizeOf(chunk), 'refused');
  return monitor.destroyedAt === undefined ? refusePush(monitor, chunk, sizeOf(chunk)) : undefined;
}

function hookFlow(paused: boolean): (method: Method) => Method {
  return hookCall((monitor, view) => {
    view.noteFlow(paused);
    monitor.noteChange();
  });
}

const HOOKS = Object.entries({
  write: hookOwnWrite('write'),
  end: hookOwnWrite('end'),
  destroy: hookCall((monitor) => (monitor.destroyCalled ? undefined : beforeDestroy(monitor, monitor.sawEnd, []))),
  pause: hookFlow(true),
  resume: hookFlow(false),
});
const hookQueue = hookCall(beforeQueue);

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
