import { channel } from '../../core/dispatcher.js';
import { beforeCall } from '../../core/reflect/watch-calls.js';
import type { WebStream } from '../../core/resources/web-stream.js';

const UNCAUGHT = channel('web', 'error:uncaught');

const thrownBy = new WeakMap<object, WebStream>();
let watching = false;

function notice(_process: unknown, event: unknown, thrown: unknown): void {
  if (event !== 'uncaughtExceptionMonitor' && event !== 'unhandledRejection') return;
  const error = thrown as object;
  const target = thrownBy.get(error);
  thrownBy.delete(error);
  if (target !== undefined) UNCAUGHT.emit({ target, error });
}

/** Emits 'error:uncaught' if nothing catches what the controller of `stream` has thrown. */
export function followError(stream: WebStream, error: object): void {
  if (!UNCAUGHT.isWanted(stream)) return;
  thrownBy.set(error, stream);
  // A listener for 'unhandledRejection' would count as handling it.
  if (!watching) beforeCall(process, 'emit', notice);
  watching = true;
}
