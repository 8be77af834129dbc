import { isUint8Array } from '../../../io/arguments.js';
import { builtin } from '../../../report/builtins.js';
import type { Method } from '../../model/method.js';
import { continuesCharacter } from '../../model/utf8.js';
import { fault } from '../../output/outputs.js';
import type { Subject } from '../../output/subject.js';
import { checkDecoded, hasDamagedEdge, noteChunkEdges } from '../../rules/split-character/cuts.js';
import { patchMethod } from '../patch.js';

// Every program decodes, and few ever meet a chunk that is cut inside a character. So nothing is patched until one does.

let hooked = false;

/** It serves `text += chunk`, `String(chunk)` and template literals too. */
function hookToString(toString: Method): Method {
  return function (...args) {
    const text = Reflect.apply(toString, this, args);
    try {
      // A part of a chunk may be cut anywhere, as for a preview.
      if (typeof text === 'string' && hasDamagedEdge(text) && args[2] === undefined && isUint8Array(this))
        checkDecoded('toString()', this, text);
    } catch (error) {
      fault(error);
    }
    return text;
  };
}

function hookDecode(decode: Method): Method {
  return function (...args) {
    const text = Reflect.apply(decode, this, args);
    try {
      const bytes = args[0];
      if (typeof text === 'string' && hasDamagedEdge(text) && isUint8Array(bytes))
        checkDecoded('decode()', bytes, text);
    } catch (error) {
      fault(error);
    }
    return text;
  };
}

function noteEdges(stream: { subject: Subject }, bytes: Uint8Array): void {
  try {
    if (!noteChunkEdges(stream, bytes) || hooked) return;
    hooked = true;
    patchMethod(builtin('node:buffer').Buffer.prototype as object, 'toString', hookToString);
    patchMethod(builtin('node:util').TextDecoder.prototype, 'decode', hookDecode);
  } catch (error) {
    fault(error);
  }
}

/** For each chunk that a stream hands to a consumer. It never throws. */
export function watchCharacters(stream: { subject: Subject }, chunk: unknown): void {
  if (!isUint8Array(chunk) || chunk.length === 0) return;
  if ((chunk[chunk.length - 1] as number) >= 0x80 || continuesCharacter(chunk[0])) noteEdges(stream, chunk);
}
