import { textOf } from '../../../report/builtins.js';
import { ownValue } from '../../reflect/fields.js';
import { oncePerFunction } from '../../reflect/once-per-function.js';
import type { Listener } from './emitter.js';

// A stream may listen to itself, as in `this.on('finish', () => (this.finished = true))`. Nobody waits there.

const SETS_FIELD = /\b(?:_?this|self|that)\.[\w$#]+\s*=[^=]/;
/** Any call but that of `emit` may answer a waiter. */
const CALLS = /(?<![\w$])(?!(?:emit|function|if)\b)[\w$]+\s*(?:\?\.)?\(|[)\]]\s*\(/;
const MAX_CLASSES = 3;

function isWrittenInClass(stream: object, text: string): boolean {
  let prototype = Reflect.getPrototypeOf(stream);
  for (let depth = 0; prototype !== null && depth < MAX_CLASSES; depth++) {
    const constructor = ownValue(prototype, 'constructor');
    if (typeof constructor === 'function' && textOf(constructor).includes(text)) return true;
    prototype = Reflect.getPrototypeOf(prototype);
  }
  return false;
}

const onlySetsFields = oncePerFunction((listener: object): boolean => {
  const text = textOf(listener);
  return SETS_FIELD.test(text) && !CALLS.test(text);
});

/** The listener is a part of the stream's own class, and only keeps its books. */
export function keepsBooks(stream: object, entry: Listener): boolean {
  const listener = entry.listener ?? entry;
  return onlySetsFields(listener) && isWrittenInClass(stream, textOf(listener));
}
