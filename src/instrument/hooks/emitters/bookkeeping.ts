import { textOf } from '../../../report/builtins.js';
import { ownValue } from '../../core/reflect/fields.js';
import { onlySetsFields } from '../../source/functions/effects.js';
import type { Listener } from './emitter.js';

// A stream may listen to itself, as in `this.on('finish', () => (this.finished = true))`. Nobody waits there.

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

/** The listener is a part of the stream's own class, and only sets fields. The first test spares most programs the parser. */
export function onlyTracksState(stream: object, entry: Listener): boolean {
  const listener = entry.listener ?? entry;
  return isWrittenInClass(stream, textOf(listener)) && onlySetsFields(listener) === true;
}
