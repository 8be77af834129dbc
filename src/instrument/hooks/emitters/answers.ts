import { FunctionRef } from '../../../report/blame/function-ref.js';
import { Stack } from '../../../report/blame/stack.js';
import { textOf } from '../../../report/builtins.js';
import { fieldOf } from '../../core/reflect/fields.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { type AnyStream, type Listener, listenersOf } from './emitter.js';
import { classify, nameOf, waiterOn } from './waiters.js';

// Whether a stream's failure answers somebody, who then no longer waits for the rest of its pipeline.

/** A promise's own `resolve` or `reject`. */
export function settlesPromise(listener: Listener): boolean {
  return nameOf(listener) === '' && textOf(listener).includes('[native code]');
}

function endsWait(listener: Listener): boolean {
  return classify(listener) === 'awaited' || settlesPromise(listener.listener ?? listener);
}

/** No event gives a second argument, so this is the caller's own `(error, result)` callback. */
function isCallback(listener: Listener): boolean {
  return fieldOf(listener, 'length') === 2;
}

/** An 'error' event now would end somebody's wait. */
export function awaitsError(emitter: AnyStream, stream: NodeStream): boolean {
  if (waiterOn(emitter, stream) === 'awaited') return true;
  const listeners = listenersOf(emitter, 'error');
  // With no listener the error is thrown, and ends the process or goes to a domain or a test runner.
  return listeners.length === 0 || listeners.some((one) => endsWait(one) || isCallback(one.listener ?? one));
}

/** Remembers the listeners for 'error'. Once they are gone, their text is looked for `near` that stack. */
export function errorListeners(emitter: AnyStream, near: Stack | undefined): FunctionRef[] {
  return listenersOf(emitter, 'error').map((entry) => new FunctionRef(entry.listener ?? entry, near));
}

/** The stream is closing before its end, and its 'close' ends somebody's wait. */
export function awaitsEarlyClose(emitter: AnyStream, { view, sawEnd, sawFinish }: NodeStream): boolean {
  return !(view.hasReadSide ? sawEnd : sawFinish) && listenersOf(emitter, 'close').some(endsWait);
}
