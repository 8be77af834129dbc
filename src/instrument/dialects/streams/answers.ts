import { textOf } from '../../../report/builtins.js';
import type { NodeStream } from '../../model/node-stream.js';
import { fieldOf } from '../../reflect/fields.js';
import { type AnyStream, type Listener, listenersOf } from './emitter.js';
import { classify, nameOf, waiterOn } from './waiters.js';

// Whether a stream's failure answers somebody, who then no longer waits for the rest of its pipeline.

const FIRST_PARAMETER = /^(?:async\s+)?(?:function\b[^(]*)?\(?\s*([\w$]+)/;
/** As in `reject(error)`, `this._callback(error)`, or a wrapper's `outer.emit('error', error)`. */
const HANDS_OVER = /(?:(?<![\w$])_?(?:reject|rej|cb|callback|done|next)\(|\.emit\(.error.,)\s*([\w$]+)\s*\)/g;

/** A promise's own `resolve` or `reject`. */
export function settlesPromise(listener: Listener): boolean {
  return nameOf(listener) === '' && textOf(listener).includes('[native code]');
}

function endsWait(listener: Listener): boolean {
  return classify(listener) === 'awaited' || settlesPromise(listener.listener ?? listener);
}

function handsErrorOver(listener: Listener): boolean {
  // No event gives a second argument, so this is the caller's own `(error, result)` callback.
  if (fieldOf(listener, 'length') === 2) return true;
  const text = textOf(listener);
  const error = FIRST_PARAMETER.exec(text)?.[1];
  return [...text.matchAll(HANDS_OVER)].some(([, given]) => given === error);
}

/** An 'error' event now would end somebody's wait. */
export function awaitsError(emitter: AnyStream, stream: NodeStream): boolean {
  if (waiterOn(emitter, stream) === 'awaited') return true;
  const listeners = listenersOf(emitter, 'error');
  // With no listener the error is thrown, and ends the process or goes to a domain or a test runner.
  return listeners.length === 0 || listeners.some((one) => endsWait(one) || handsErrorOver(one.listener ?? one));
}

/** The stream is closing before its end, and its 'close' ends somebody's wait. */
export function awaitsEarlyClose(emitter: AnyStream, { view, sawEnd, sawFinish }: NodeStream): boolean {
  return !(view.hasReadSide ? sawEnd : sawFinish) && listenersOf(emitter, 'close').some(endsWait);
}
