import { builtin } from '../../../../report/builtins.js';
import { afterCall, beforeCall } from '../../../core/reflect/watch-calls.js';
import { ResourceState } from '../../../core/resources/resource.js';
import type { AnyStream } from '../../emitters/emitter.js';
import { monitorInHook, monitorOf } from '../monitor-slot.js';
import type { StreamMonitor } from '../monitor.js';
import { BodyCount, isContentLength, noteLengthHeader } from './body-count.js';

// HTTP/1. Middleware replaces `write` and `end`, but every byte of a body passes `_send`, after the header is final.

class Http1Body extends BodyCount {
  /** The socket's `bytesWritten` before the header, for a body that comes in parts. */
  socketStart: number | undefined = undefined;
  ended = false;
}

const { byteLength } = builtin('node:buffer').Buffer;
const bodies = new ResourceState(() => new Http1Body());

function bytesOnSocket({ socket }: AnyStream): number | undefined {
  return monitorOf(socket)?.builtin === 'socket' ? ((socket as AnyStream).bytesWritten as number) : undefined;
}

/** `_contentLength` is also set where no such header goes out, so the header's own text has the last word. */
function headerSays(header: string, length: number): boolean {
  const values = [...header.matchAll(/\r\ncontent-length:(.*)/gi)].map(([, value]) => Number(value));
  return values.length > 0 && values.every((value) => value === length) && !/\r\ntransfer-encoding:/i.test(header);
}

function peerHasLeft(message: AnyStream): boolean {
  const socket = (message.socket ?? (message.req as AnyStream | undefined)?.socket) as AnyStream | null | undefined;
  return message.destroyed === true || socket?.destroyed === true || socket?.writable === false;
}

function mayEndShort(message: AnyStream, header: string, { sent, socketStart }: Http1Body): boolean {
  // A client need not go on once it has its answer, nor begin until it is told to continue.
  if (message.res != null || (sent === 0 && /\r\nexpect:/i.test(header))) return true;
  // An adapter's response, which has no connection, may keep all of the body for itself.
  const { req: request } = message;
  if (sent === 0 && request != null && bytesOnSocket(request as AnyStream) === undefined) return true;
  // Some programs write the body to the socket themselves.
  return socketStart !== undefined && (bytesOnSocket(message) ?? 0) - socketStart > byteLength(header) + sent;
}

function compare(monitor: StreamMonitor, body: Http1Body, ended: boolean): void {
  const { stream } = monitor;
  const { _header: header, _contentLength: declared } = stream;
  if (typeof header !== 'string' || typeof declared !== 'number' || body.sent === declared) return;
  if (!headerSays(header, declared) || peerHasLeft(stream)) return;
  if (body.sent > declared || !mayEndShort(stream, header, body)) body.differs(monitor, declared, ended);
}

function beforeSend(message: AnyStream, chunk: unknown, encoding: unknown): void {
  const declared = message._contentLength;
  if (typeof declared !== 'number' || message.chunkedEncoding === true || message._hasBody !== true) return;
  const monitor = monitorInHook(message);
  if (monitor === undefined) return;
  const body = bodies.of(monitor);
  body.add(chunk, encoding);
  if (body.sent > declared) compare(monitor, body, false);
  else if (body.sent < declared && message._headerSent !== true) body.socketStart = bytesOnSocket(message);
}

function afterEnd(message: AnyStream): void {
  const monitor = monitorInHook(message);
  const body = monitor && bodies.peek(monitor);
  if (monitor === undefined || body === undefined || body.ended) return;
  body.ended = true;
  compare(monitor, body, true);
}

function afterSetHeader(message: AnyStream, name: unknown): void {
  if (isContentLength(name)) noteLengthHeader(message);
}

/** Headers that were given to `writeHead()` alone, as an object or a list. Others have been through `setHeader()`. */
function afterStoreHeader(message: AnyStream, _firstLine: unknown, headers: unknown): void {
  if (typeof message._contentLength !== 'number' || typeof headers !== 'object' || headers === null) return;
  // Node's own table is no plain object, and is slow to list.
  const isGiven = Array.isArray(headers) || 'hasOwnProperty' in headers;
  if (isGiven && (Array.isArray(headers) ? headers.flat() : Object.keys(headers)).some(isContentLength))
    noteLengthHeader(message);
}

export function watchLengths(outgoing: object): void {
  beforeCall(outgoing, '_send', beforeSend);
  afterCall(outgoing, '_storeHeader', afterStoreHeader);
  afterCall(outgoing, 'setHeader', afterSetHeader);
  afterCall(outgoing, 'end', afterEnd);
}
