import { builtin } from '../../report/builtins.js';
import type { Method } from '../core/reflect/method.js';
import { addWrapper, overrideMethod } from '../core/reflect/patch.js';
import { isMainThread } from '../core/thread.js';

/**
 * Calls `listener`, which must not throw, before each message that this child process or worker sends to its parent.
 * A pool ends a worker by force once it has said that it is done, so that message is the last chance to save anything.
 */
export function beforeMessageToParent(listener: (message: unknown) => void): void {
  const wrap = (send: Method): Method =>
    function (...args) {
      listener(args[0]);
      return Reflect.apply(send, this, args);
    };
  if (isMainThread) return addWrapper(process, 'send', wrap);
  const { parentPort } = builtin('node:worker_threads');
  if (parentPort === null) return;
  overrideMethod(parentPort, 'postMessage', (next) =>
    wrap(function (...args) {
      return Reflect.apply(next.postMessage, this, args);
    }),
  );
}
