import type { AsyncResource } from 'node:async_hooks';
import type { Socket } from 'node:net';
import { builtin } from '../../../report/builtins.js';
import { guard } from '../../core/guard.js';
import { explainAgain } from '../changes.js';
import { later } from '../later.js';
import type { Piece } from '../pieces.js';
import { type Handle, handleOf, type ReadState, socketOf } from './handle.js';
import { pipesBeside } from './origins.js';
import { paceRequests } from './request-pace.js';

/** Data, or the code of the end or an error that came behind it. */
type Held = (Piece | { code: number; waitMs?: undefined }) & { order: number };

/** Gives the pieces for one read, or `undefined` to leave it as it is. */
export type Splitter = (socket: Socket, bytes: Uint8Array) => Piece[] | undefined;

/** The handle's real methods. */
export type Controls = Pick<Handle, 'readStart' | 'readStop'>;

const { Uint8Array: Bytes } = globalThis;
const afterDelivery = guard(explainAgain);
/** About what the kernel holds of a pipe. */
const PIPE_BYTES = 64 * 1024;

export const arrivals = new WeakMap<Handle, Arrivals>();
let reads = 0;

/**
 * Stands between a handle and its socket, and holds bytes as if they were still on their way. Meanwhile the handle is
 * stopped, so all that follows them, the end too, stays in the kernel. A child's pipes go on reading for a while, so that
 * its stdout and stderr keep the order in which they were written.
 */
export class Arrivals {
  readonly #handle: Handle;
  readonly #controls: Controls;
  readonly #state: ReadState;
  readonly #split: Splitter;
  readonly #onread: Handle['onread'];
  readonly #held: Held[] = [];
  /** Whether the socket has asked for data. */
  #wanted = true;
  #scheduled = false;
  #ended = false;
  /** The async context of the read, for the pieces that come later. */
  #context: AsyncResource | undefined;

  constructor(handle: Handle, controls: Controls, state: ReadState, split: Splitter) {
    this.#handle = handle;
    this.#controls = controls;
    this.#state = state;
    this.#split = guard(split);
    this.#onread = handle.onread;
  }

  get heldBytes(): number {
    return this.#held.reduce((sum, held) => sum + ('bytes' in held ? held.bytes.length : 0), 0);
  }

  /** The socket asks for data. Says whether the real handle may start. */
  start(): boolean {
    this.#wanted = true;
    this.#schedule();
    return this.#held.length === 0;
  }

  stop(): void {
    this.#wanted = false;
  }

  /** Stands in for the handle's `onread`. */
  read(buffer: ArrayBufferLike | undefined): unknown {
    const { streamBaseState, kReadBytesOrError, kArrayBufferOffset } = this.#state;
    const count = streamBaseState[kReadBytesOrError] as number;
    const socket = socketOf(this.#handle);
    const idle = this.#held.length === 0;
    // With the `onread` option the kernel has filled the program's own buffer, and there is none here.
    if (socket === undefined || (idle && (buffer === undefined || count <= 0))) {
      return Reflect.apply(this.#onread, this.#handle, [buffer]);
    }
    const order = reads++;
    if (buffer !== undefined && count > 0) {
      const bytes = new Bytes(buffer, streamBaseState[kArrayBufferOffset], count);
      const pieces = this.#split(socket, bytes) ?? [{ bytes, waitMs: undefined }];
      for (const piece of pieces) this.#held.push({ ...piece, order });
    } else if (count < 0) {
      this.#held.push({ code: count, order });
    }
    const atOnce = idle && this.#held[0]?.waitMs === undefined && !this.#isBehindSibling(socket);
    if (atOnce && this.#held.length === 1) return this.#deliverPaced(socket);
    if (pipesBeside(socket) === undefined || this.heldBytes >= PIPE_BYTES) {
      Reflect.apply(this.#controls.readStop, this.#handle, []);
    }
    if (!idle) return undefined;
    this.#context = new (builtin('node:async_hooks').AsyncResource)('IOSAN_ARRIVAL');
    // Before the listeners run, since one may throw.
    this.#schedule(atOnce ? 1 : 0);
    return atOnce ? this.#deliverPaced(socket) : undefined;
  }

  /** Lets all that is held arrive now. If `queued`, it only joins the socket's queue, and no listener runs. */
  release(queued: boolean): void {
    const state = (socketOf(this.#handle) as { _readableState?: { sync: boolean } } | undefined)?._readableState;
    if (state === undefined || this.#held.length === 0) return;
    const { sync } = state;
    if (queued) state.sync = true;
    try {
      while (this.#held.length > 0) this.#deliver();
    } finally {
      if (queued) state.sync = sync;
      this.#proceed();
    }
  }

  #schedule(index = 0): void {
    const next = this.#held[index];
    if (next === undefined || this.#scheduled) return;
    this.#scheduled = true;
    later(next.waitMs ?? 0, () => this.#context?.runInAsyncScope(this.#arrive, this));
  }

  #arrive(): void {
    this.#scheduled = false;
    const socket = socketOf(this.#handle);
    // Closing a socket discards what the kernel holds for it.
    if (socket === undefined) this.#held.length = 0;
    const [next] = this.#held;
    if (next === undefined || socket === undefined) return;
    if (!this.#wanted || this.#isBehindSibling(socket)) {
      next.waitMs = this.#wanted ? 1 : undefined;
      return this.#proceed();
    }
    try {
      this.#deliverPaced(socket);
    } finally {
      this.#proceed();
    }
  }

  /** A pipe that nobody reads holds up no other. */
  #isBehindSibling(socket: Socket): boolean {
    const order = this.#held[0]?.order ?? 0;
    return (pipesBeside(socket) ?? []).some((pipe) => {
      const handle = handleOf(pipe);
      const other = handle && arrivals.get(handle);
      return other !== undefined && other.#wanted && (other.#held[0]?.order ?? order) < order;
    });
  }

  #proceed(): void {
    if (!this.#wanted || this.#ended || socketOf(this.#handle) === undefined) return;
    if (this.#held.length > 0) this.#schedule();
    else Reflect.apply(this.#controls.readStart, this.#handle, []);
  }

  #deliverPaced(socket: Socket): unknown {
    return paceRequests(socket, () => this.#deliver());
  }

  #deliver(): unknown {
    const held = this.#held.shift() as Held;
    const bytes = 'bytes' in held ? held.bytes : undefined;
    const { streamBaseState, kReadBytesOrError, kArrayBufferOffset } = this.#state;
    this.#ended = bytes === undefined;
    streamBaseState[kReadBytesOrError] = 'bytes' in held ? held.bytes.length : held.code;
    streamBaseState[kArrayBufferOffset] = bytes?.byteOffset ?? 0;
    try {
      return Reflect.apply(this.#onread, this.#handle, [bytes?.buffer]);
    } finally {
      afterDelivery();
    }
  }
}
