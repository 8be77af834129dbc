import { builtin } from '../../../report/builtins.js';
import { channel, THREAD } from '../../core/dispatcher.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { patchMethod } from '../../core/reflect/patch.js';
import { hasWideEdge } from '../../core/utf8.js';

// Every program decodes, and few ever meet a chunk that is cut inside a character. So nothing is patched until one does.

const DECODE = channel('text', 'decode:return');

/** It serves `text += chunk`, `String(chunk)` and template literals too. */
function hookToString(toString: Method): Method {
  return function (...args) {
    const text = Reflect.apply(toString, this, args);
    try {
      // A part of a chunk may be cut anywhere, as for a preview.
      if (args[2] === undefined && hasWideEdge(this) && typeof text === 'string')
        DECODE.emit({ target: THREAD, call: 'toString()', bytes: this, text, carries: false });
    } catch (error) {
      fault(error);
    }
    return text;
  };
}

function hookDecoder(call: string): (decode: Method) => Method {
  return (decode) =>
    function (...args) {
      const text = Reflect.apply(decode, this, args);
      try {
        const bytes = args[0];
        if (hasWideEdge(bytes) && typeof text === 'string')
          DECODE.emit({ target: THREAD, call, bytes, text, carries: true });
      } catch (error) {
        fault(error);
      }
      return text;
    };
}

export function offerDecodeEvents(): void {
  DECODE.whenWanted(() => {
    patchMethod(builtin('node:buffer').Buffer.prototype as object, 'toString', hookToString);
    patchMethod(builtin('node:util').TextDecoder.prototype, 'decode', hookDecoder('decode()'));
    patchMethod(builtin('node:string_decoder').StringDecoder.prototype, 'write', hookDecoder('a new StringDecoder'));
  });
}
