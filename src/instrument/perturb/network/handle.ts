import { symbolNamed } from '../../core/reflect/fields.js';

import type { Socket } from 'node:net';

/** Node's native side of a socket or pipe, or of the TLS layer on one. */
export interface Handle {
  onread: (this: Handle, buffer?: ArrayBufferLike) => unknown;
  onerror?: (this: Handle, ...args: unknown[]) => unknown;
  readStart(): number;
  readStop(): number;
  readonly reading?: boolean;
  readonly fd?: number;
  /** Under TLS, the handle that carries the records. */
  readonly _parent?: object;
}

/** How native code passes `onread` its other arguments: a count of bytes or an error code, and an offset. */
export interface ReadState {
  streamBaseState: Int32Array;
  kReadBytesOrError: number;
  kArrayBufferOffset: number;
}

let ownerKey: symbol | undefined;

/** The socket that reads from this handle, unless it has let go of it. */
export function socketOf(handle: Handle): Socket | undefined {
  ownerKey ??= symbolNamed(handle, 'owner_symbol');
  const socket = ownerKey && (Reflect.get(handle, ownerKey) as Socket | undefined);
  return socket !== undefined && handleOf(socket) === handle ? socket : undefined;
}

export function handleOf(socket: object): Handle | undefined {
  return (socket as { _handle?: Handle | null })._handle ?? undefined;
}
