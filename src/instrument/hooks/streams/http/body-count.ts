import { isUint8Array } from '../../../../io/arguments.js';
import { builtin } from '../../../../report/builtins.js';
import { channel } from '../../../core/dispatcher.js';
import { NodeStream } from '../../../core/resources/node-stream.js';
import { monitorOf } from '../monitor-slot.js';

const { Buffer } = builtin('node:buffer');
const { byteLength, from } = Buffer;

const DECLARE = channel('http', 'length:call');
const DIFFER = channel('http', 'length:differ');

/** `byteLength` takes these to be well formed, and counts line breaks too. */
const ESTIMATED = /^(?:base64|hex)/i;

export function isContentLength(name: unknown): boolean {
  return typeof name === 'string' && name.length === 14 && name.toLowerCase() === 'content-length';
}

/** How much of a message's body has gone to its connection. */
export class BodyCount {
  sent = 0;
  characters = 0;

  /** Tells that the body does not have the `declared` length. */
  differs(target: NodeStream, declared: number, ended: boolean): void {
    DIFFER.emit({ target, declared, sent: this.sent, characters: this.characters, ended });
  }

  add(chunk: unknown, encoding: unknown): void {
    if (isUint8Array(chunk)) {
      this.sent += chunk.length;
      this.characters += chunk.length;
    } else if (typeof chunk === 'string' && chunk !== '') {
      const name = typeof encoding === 'string' ? (encoding as BufferEncoding) : undefined;
      const isEstimate = name !== undefined && ESTIMATED.test(name) && Buffer.isEncoding(name);
      this.sent += isEstimate ? from(chunk, name).length : byteLength(chunk, name);
      this.characters += chunk.length;
    }
  }
}

/** The running call sets the `Content-Length` of `message`. */
export function noteLengthHeader(message: unknown): void {
  const target = monitorOf(message);
  if (target !== undefined) DECLARE.emit({ target });
}
