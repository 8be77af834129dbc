import type { Extent, SentRequest } from '../../core/resources/listeners.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import type { AnyStream } from '../emitters/emitter.js';

function headerOf({ rawHeaders }: AnyStream, name: string): string | undefined {
  if (!Array.isArray(rawHeaders)) return undefined;
  const at = rawHeaders.findIndex((key, index) => index % 2 === 0 && String(key).toLowerCase() === name);
  return at === -1 ? undefined : String(rawHeaders[at + 1]);
}

/** What the stream's own kind and state say of how much data it has. */
export function ownExtentOf(source: NodeStream): Extent | undefined {
  const { builtin, view, stream } = source;
  if (source.isStdio || builtin === 'socket') return 'open';
  if (builtin === 'file' || view.pushEnded) return 'fixed';
  if (builtin === 'incoming' || builtin === 'http2') {
    if (headerOf(stream, 'content-length') !== undefined) return 'fixed';
    return /event-stream|x-mixed-replace/i.test(headerOf(stream, 'content-type') ?? '') ? 'open' : 'finite';
  }
  return view.writeEnded ? 'fixed' : undefined;
}

/** A server's response has no `method`. */
export function requestOf({ method, _header: head }: AnyStream): SentRequest | undefined {
  if (typeof method !== 'string') return undefined;
  const length = typeof head === 'string' ? /\r\ncontent-length: *(\d+)/i.exec(head)?.[1] : undefined;
  return { method, length: length === undefined ? undefined : Number(length) };
}
