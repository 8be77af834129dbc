import { FunctionRef } from '../../../report/blame/function-ref.js';
import { hasEmptyBody } from '../../core/reflect/empty-body.js';
import type { Method } from '../../core/reflect/method.js';
import { oncePerFunction } from '../../core/reflect/once-per-function.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import type { Operation } from '../../core/resources/operation.js';
import type { PendingCall } from '../../core/resources/status.js';

const isEmpty = oncePerFunction(hasEmptyBody);

function pendingOperation(stream: NodeStream): Operation | undefined {
  if (stream.view.destroyed) return stream.pending('close');
  const operation =
    stream.pending('open') ?? stream.pending('transform') ?? stream.pending('write') ?? stream.pending('read');
  return operation?.native === false ? operation : undefined;
}

/** The `_read` of an open source. An empty one says that data is pushed from outside, whenever there is some. */
export function answeringRead(stream: NodeStream): Method | undefined {
  const { view } = stream;
  if (stream.builtin !== undefined || view.hasWriteSide || view.pushEnded || view.destroyed) return undefined;
  const read = stream.implemented('_read');
  return read && !isEmpty(read) ? read : undefined;
}

/** `waiting` gives the plain listeners that wait for the stream. */
export function pendingCallOf(stream: NodeStream, waiting: () => FunctionRef[]): PendingCall | undefined {
  const operation = pendingOperation(stream);
  const fn = operation?.fn ?? (stream.view.reading ? answeringRead(stream) : undefined);
  if (fn === undefined) return undefined;
  const { created } = stream.subject;
  return {
    name: operation?.name ?? '_read',
    size: operation?.size,
    length: operation?.length,
    role: operation?.implementation.role ?? 'read',
    owes: operation === undefined ? 'data' : 'callback',
    reply: operation?.weakCallback(stream),
    stored: operation?.stored === true,
    method: operation?.ref(created) ?? new FunctionRef(fn, created),
    listeners: waiting(),
  };
}
