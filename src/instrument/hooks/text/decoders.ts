import { isUint8Array } from '../../../io/arguments.js';
import { builtin } from '../../../report/builtins.js';
import type { Method } from '../../core/reflect/method.js';
import { continuesCharacter } from '../../core/utf8.js';
import { fault } from '../../output/outputs.js';
import type { Subject } from '../../core/subject.js';
import { checkDecoded, noteChunkEdges } from '../../rules/split-character/cuts.js';
import { patchMethod } from '../../core/reflect/patch.js';

// Every program decodes, and few ever meet a chunk that is cut inside a character. So nothing is patched until one does.

let hooked = false;

type Bytes = Uint8Array & { 0: number };

const { isView } = ArrayBuffer;

function hasWideEdge(bytes: unknown): bytes is Uint8Array {
  if (!isUint8Array(bytes) || bytes.length === 0) return false;
  return (bytes[bytes.length - 1] as number) >= 0x80 || continuesCharacter(bytes[0]);
}

/** It serves `text += chunk`, `String(chunk)` and template literals too. */
function hookToString(toString: Method): Method {
  return function (...args) {
    const text = Reflect.apply(toString, this, args);
    try {
      // A part of a chunk may be cut anywhere, as for a preview.
      if (args[2] === undefined && hasWideEdge(this) && typeof text === 'string')
        checkDecoded('toString()', this, text, false);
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
        if (hasWideEdge(bytes) && typeof text === 'string') checkDecoded(call, bytes, text, true);
      } catch (error) {
        fault(error);
      }
      return text;
    };
}

function noteEdges(stream: { subject: Subject }, bytes: unknown): void {
  try {
    if (!hasWideEdge(bytes) || !noteChunkEdges(stream, bytes) || hooked) return;
    hooked = true;
    patchMethod(builtin('node:buffer').Buffer.prototype as object, 'toString', hookToString);
    patchMethod(builtin('node:util').TextDecoder.prototype, 'decode', hookDecoder('decode()'));
    patchMethod(builtin('node:string_decoder').StringDecoder.prototype, 'write', hookDecoder('a new StringDecoder'));
  } catch (error) {
    fault(error);
  }
}

/** For each chunk that a stream hands to a consumer. It never throws, and is short so that V8 inlines it. */
export function watchCharacters(stream: { subject: Subject }, chunk: unknown): void {
  if (isView(chunk) && ((chunk as Bytes)[0] >= 0x80 || (chunk as Bytes)[(chunk as Bytes).length - 1]! >= 0x80))
    noteEdges(stream, chunk);
}
