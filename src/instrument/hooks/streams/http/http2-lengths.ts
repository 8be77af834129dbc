import { afterCall } from '../../../core/reflect/watch-calls.js';
import { ResourceState } from '../../../core/resources/resource.js';
import type { AnyStream } from '../../emitters/emitter.js';
import { monitorOf } from '../monitor-slot.js';
import { BodyCount, isContentLength, noteLengthHeader } from './body-count.js';

// Node sends an HTTP/2 body of any length. It is the other end that resets the stream, with a bare protocol error.

const BODYLESS = new Set([204, 205, 304]);

class Http2Body extends BodyCount {
  /** `null` where there is nothing to compare. */
  declared: number | null | undefined = undefined;
}

const bodies = new ResourceState(() => new Http2Body());
/** The streams whose length came through `setHeader()`. */
const named = new WeakSet<object>();

function declaredBy(stream: AnyStream): number | null {
  const headers = Object(stream.sentHeaders) as Record<string, unknown>;
  const status = headers[':status'];
  if (status !== undefined && (stream.headRequest === true || BODYLESS.has(Number(status)))) return null;
  const value = headers[Object.keys(headers).find(isContentLength) ?? ''];
  const length = typeof value === 'string' || typeof value === 'number' ? Number(value) : NaN;
  return Number.isInteger(length) ? length : null;
}

function count(stream: AnyStream, writes: readonly { chunk: unknown; encoding: unknown }[], ended: boolean): void {
  const monitor = monitorOf(stream);
  if (monitor === undefined) return;
  const body = bodies.of(monitor);
  if (body.declared === undefined) body.declared = declaredBy(stream);
  const { declared } = body;
  if (declared === null) return;
  for (const { chunk, encoding } of writes) body.add(chunk, encoding);
  if (ended ? body.sent === declared : body.sent <= declared) return;
  if (stream.closed === true || stream.destroyed === true || stream.aborted === true) return;
  const wasRefused = body.sent === 0 && Object.keys(stream.sentHeaders as object).some((key) => /^expect$/i.test(key));
  if (!wasRefused) body.differs(monitor, declared, ended);
}

export function watchRespond(prototype: object): void {
  afterCall(prototype, 'respond', (stream: AnyStream) => {
    // The compatibility API responds with what `setHeader()` was given.
    if (declaredBy(stream) !== null && !named.has(stream)) noteLengthHeader(stream);
  });
}

/** `base` is the prototype of `Http2Stream`, or of a request or response of the compatibility API. */
export function watchHttp2Base(base: object): void {
  if (Object.hasOwn(base, 'setHeader')) {
    afterCall(base, 'setHeader', ({ stream }: AnyStream, name) => {
      if (!isContentLength(name)) return;
      named.add(stream as object);
      noteLengthHeader(stream);
    });
  } else if (Object.hasOwn(base, 'sentHeaders')) {
    afterCall(base, '_write', (stream: AnyStream, chunk, encoding) => count(stream, [{ chunk, encoding }], false));
    afterCall(base, '_writev', (stream: AnyStream, writes) => count(stream, writes as [], false));
    afterCall(base, '_final', (stream: AnyStream) => count(stream, [], true));
  }
}
