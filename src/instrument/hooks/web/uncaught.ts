import { beforeCall } from '../../core/reflect/watch-calls.js';

const handlers = new WeakMap<object, () => void>();
let watching = false;

function notice(_process: unknown, event: unknown, error: unknown): void {
  if (event !== 'uncaughtExceptionMonitor' && event !== 'unhandledRejection') return;
  const handler = handlers.get(error as object);
  handlers.delete(error as object);
  handler?.();
}

/** Calls `handler` if `error` ends as an uncaught exception or an unhandled rejection. */
export function ifUncaught(error: object, handler: () => void): void {
  handlers.set(error, handler);
  // A listener for 'unhandledRejection' would count as handling it.
  if (!watching) beforeCall(process, 'emit', notice);
  watching = true;
}
