import type { Method } from '../../model/method.js';
import { guard } from '../../output/guard.js';
import { disguise } from '../patch.js';

const handlers = new WeakMap<object, () => void>();
let watching = false;

const notice = guard((error: object) => {
  const handler = handlers.get(error);
  handlers.delete(error);
  handler?.();
});

/** Calls `handler` if `error` ends as an uncaught exception or an unhandled rejection. */
export function ifUncaught(error: object, handler: () => void): void {
  handlers.set(error, handler);
  if (watching) return;
  watching = true;
  // A listener for 'unhandledRejection' would count as handling it.
  const emit = process.emit as Method;
  const wrapper: Method = function (...args) {
    if (args[0] === 'uncaughtExceptionMonitor' || args[0] === 'unhandledRejection') notice(args[1] as object);
    return Reflect.apply(emit, this, args);
  };
  Reflect.defineProperty(process, 'emit', { value: disguise(wrapper, emit), writable: true, configurable: true });
}
