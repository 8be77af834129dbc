import type { AsyncResource } from 'node:async_hooks';
import type { Socket } from 'node:net';
import { builtin } from '../../../report/builtins.js';
import { guard } from '../../output/guard.js';
import { explainAgain } from '../../stress/changes.js';
import { later } from '../../stress/later.js';
import type { Piece } from '../../stress/pieces.js';
import { type Handle, type ReadState, socketOf } from './handle.js';

/** Data, or the code of the end or an error that came behind it. */
type Held = Piece | { code: number; waitMs?: undefined };

/** Gives the pieces for one read, or `undefined` to leave it as it is. */
export type Splitter = (socket: Socket, bytes: Uint8Array) => Piece[] | undefined;

/** The handle's real methods. */
export type Controls = Pick<Handle, 'readStart' | 'readStop'>;

const { Uint8Array: Bytes } = globalThis;
const afterDelivery = guard(explainAgain);

/**
 * Stands between a handle and its socket, and holds bytes as if they were still on their way. Meanwhile the handle is
 * stopped, so all that follows them, the end too, stays in the kernel.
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
    if (buffer !== undefined && count > 0) {
      const bytes = new Bytes(buffer, streamBaseState[kArrayBufferOffset], count);
      this.#held.push(...(this.#split(socket, bytes) ?? [{ bytes, waitMs: undefined }]));
    } else if (count < 0) {
      this.#held.push({ code: count });
    }
    if (!idle) return undefined;
    const atOnce = this.#held[0]?.waitMs === undefined;
    if (atOnce && this.#held.length === 1) return this.#deliver();
    this.#context = new (builtin('node:async_hooks').AsyncResource)('IOSAN_ARRIVAL');
    Reflect.apply(this.#controls.readStop, this.#handle, []);
    // Before the listeners run, since one may throw.
    this.#schedule(atOnce ? 1 : 0);
    return atOnce ? this.#deliver() : undefined;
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
    // Closing a socket discards what the kernel holds for it.
    if (socketOf(this.#handle) === undefined) this.#held.length = 0;
    const [next] = this.#held;
    if (next === undefined) return;
    if (!this.#wanted) {
      next.waitMs = undefined;
      return;
    }
    try {
      this.#deliver();
    } finally {
      this.#proceed();
    }
  }

  #proceed(): void {
    if (!this.#wanted || this.#ended || socketOf(this.#handle) === undefined) return;
    if (this.#held.length > 0) this.#schedule();
    else Reflect.apply(this.#controls.readStart, this.#handle, []);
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
