import type { Extent, SentRequest } from '../../core/resources/listeners.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { endpointOf } from '../../model/endpoint.js';
import type { AnyStream } from '../emitters/emitter.js';

const MAX_PIPES = 4;

function headerOf({ rawHeaders }: AnyStream, name: string): string | undefined {
  if (!Array.isArray(rawHeaders)) return undefined;
  const at = rawHeaders.findIndex((key, index) => index % 2 === 0 && String(key).toLowerCase() === name);
  return at === -1 ? undefined : String(rawHeaders[at + 1]);
}

/** What is known of how much data `source` has, from its own kind or from the stream that is piped into it. */
export function extentOf(source: NodeStream & { stream: AnyStream }, pipes = 0): Extent {
  const { builtin, view, stream } = source;
  if (source.isStdio || builtin === 'socket') return 'open';
  if (builtin === 'file' || view.pushEnded) return 'fixed';
  if (builtin === 'incoming' || builtin === 'http2') {
    if (headerOf(stream, 'content-length') !== undefined) return 'fixed';
    return /event-stream|x-mixed-replace/i.test(headerOf(stream, 'content-type') ?? '') ? 'open' : 'finite';
  }
  if (view.writeEnded) return 'fixed';
  const input = endpointOf(source)?.inputs[0]?.from.monitor;
  return input !== undefined && 'stream' in input && pipes < MAX_PIPES
    ? extentOf(input as typeof source, pipes + 1)
    : 'open';
}

/** A server's response has no `method`. */
export function requestOf({ method, _header: head }: AnyStream): SentRequest | undefined {
  if (typeof method !== 'string') return undefined;
  const length = typeof head === 'string' ? /\r\ncontent-length: *(\d+)/i.exec(head)?.[1] : undefined;
  return { method, length: length === undefined ? undefined : Number(length) };
}
