import { channel } from '../../core/dispatcher.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { stackToBlame } from '../../core/sampler.js';
import { monitorInHook } from './monitor-slot.js';
import { StreamMonitor } from './monitor.js';
import { wrapMethods } from './wrap-methods.js';

// The wrappers around the methods that carry no chunk.

const CORK_CALL = channel('stream', 'cork:call');
const DESTROY_CALL = channel('stream', 'destroy:call');

export function hookBefore(observe: (monitor: StreamMonitor, args: unknown[]) => void): (method: Method) => Method {
  return (method) =>
    function (...args) {
      const monitor = monitorInHook(this);
      try {
        if (monitor !== undefined) observe(monitor, args);
      } catch (error) {
        fault(error);
      }
      return Reflect.apply(method, this, args);
    };
}

export const hookCork = hookBefore((monitor) => {
  // Node corks a socket under HTTP several times for each message.
  if (monitor.carriesHttp) return;
  if (!monitor.view.corked) CORK_CALL.emit({ target: monitor });
  monitor.view.noteCork(true);
  monitor.noteBlocked();
});

export const hookUncork = hookBefore((monitor) => {
  monitor.view.noteCork(false);
  monitor.noteChange();
});

/** `destroy()` is being called for the first time. `isDone`: the stream had nothing left to do. */
export function beforeDestroy(monitor: StreamMonitor, isDone: boolean, [error, callback]: readonly unknown[]): void {
  monitor.destroyCalled = true;
  monitor.subject.note('destroy', undefined, error ? 'error' : undefined);
  monitor.noteChange();
  // Only the HTTP parser is on the stacks of an incoming message.
  if (!isDone && !monitor.carriesHttp && monitor.builtin !== 'incoming') monitor.destroyedAt = stackToBlame();
  const hasCallback = typeof callback === 'function';
  DESTROY_CALL.emit({ target: monitor, error, hasCallback, byNode: monitor.carriesHttp });
}

export const hookDestroy = hookBefore((monitor, args) => {
  const { view } = monitor;
  if (monitor.builtin !== 'incoming') wrapMethods(monitor);
  if (monitor.destroyCalled || view.destroyed) return;
  beforeDestroy(monitor, (!view.hasWriteSide || view.finished) && (!view.hasReadSide || view.readEnded), args);
});
