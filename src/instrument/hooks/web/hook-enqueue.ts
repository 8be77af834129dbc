import { webSizeOf } from '../../core/chunk.js';
import { channel } from '../../core/dispatcher.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { monitorBehind } from './controller-slot.js';
import { replacementOf } from './observe.js';

const PUSH = channel('web', 'push:call');

/** Every chunk passes here, so it is not one of the hooks of `observe()`, which make closures and share one call site. */
export function hookEnqueue(method: Method): Method {
  // A method, like Node's: no constructor, and no `prototype`.
  const { enqueue } = {
    enqueue(this: unknown, ...args: unknown[]): unknown {
      const monitor = monitorBehind(this);
      if (monitor === undefined) return Reflect.apply(method, this, args);
      let size: number | undefined;
      let wasFull = false;
      let result: unknown;
      try {
        // A byte stream takes the chunk's memory away.
        size = webSizeOf(args[0]);
        wasFull = monitor.isFull;
        monitor.enqueuing(args[0]);
        PUSH.emit({ target: monitor, data: args[0] });
      } catch (error) {
        fault(error);
      }
      try {
        result = Reflect.apply(method, this, args);
      } catch (error) {
        throw replacementOf(error, { threw: monitor.refused.bind(monitor, 'enqueue', size) }) ?? error;
      }
      try {
        monitor.enqueued(size, wasFull);
      } catch (error) {
        fault(error);
      }
      return result;
    },
  };
  return enqueue;
}
