import { FunctionRef } from '../../../report/blame/function-ref.js';
import type { Stack } from '../../../report/blame/stack.js';
import type { Method } from '../reflect/method.js';
import { lengthOf, sizeOf } from '../chunk.js';
import type { PendingCall } from './status.js';

/** Calls in one slot follow each other. A write and the transform inside it can be pending together. */
export const SLOTS = { write: 0, transform: 1, open: 2, read: 3, close: 4 } as const;

/** A method that a stream library calls with a callback. */
export interface Role {
  name: string;
  role: PendingCall['role'];
  /** What it is given: one chunk, a list of them, or no data. */
  input: 'chunk' | 'list' | 'none';
}

export interface Implementation extends Role {
  fn: Method;
  /** Node's own code, which is never at fault and changes no chunk. */
  native: boolean;
}

/** The latest call in one of a stream's slots. The object is used again, so that a call allocates none. */
export class Operation {
  implementation: Implementation;
  /** Of its chunk, once it has returned: the bytes, and what the stream's queue counts for it. */
  size: number | undefined = undefined;
  length: number | undefined = undefined;
  /** How many of the stream's writes it completes. */
  writes = 0;
  /** It has not called back yet. */
  pending = false;
  returned = false;
  /** Nobody wanted its call and it has not returned, so a plain callback is no news either. */
  isUnseen = false;
  /** The stream has put the callback in a field of its own. Known once `weakCallback()` has been asked. */
  stored = false;
  /** The callback of a call that has returned. Most are called before anybody asks for a WeakRef. */
  #callback: Method | WeakRef<Method> | undefined = undefined;
  #ref: FunctionRef | undefined = undefined;

  constructor(implementation: Implementation) {
    this.implementation = implementation;
  }

  get name(): string {
    return this.implementation.name;
  }

  get fn(): Method {
    return this.implementation.fn;
  }

  get native(): boolean {
    return this.implementation.native;
  }

  start(implementation: Implementation): void {
    if (this.implementation !== implementation) {
      this.#ref = undefined;
      this.implementation = implementation;
    }
    this.writes = 0;
    this.pending = true;
    this.returned = this.isUnseen = false;
  }

  /** The method has returned, and still has `callback`. */
  leave(callback: Method, chunk: unknown, encoding: unknown): void {
    this.size = sizeOf(chunk, encoding);
    this.length = lengthOf(chunk);
    this.#callback = callback;
    this.returned = true;
    this.isUnseen = false;
  }

  finish(): void {
    this.pending = false;
    this.#callback = undefined;
  }

  /** The method, for blame once the stream is gone. */
  ref(near: Stack | undefined): FunctionRef {
    return (this.#ref ??= new FunctionRef(this.fn, near));
  }

  /** From now on only the implementer keeps the callback alive. */
  weakCallback(stream: { owns(callback: Method): boolean }): WeakRef<Method> | undefined {
    if (typeof this.#callback !== 'function') return this.#callback;
    this.stored = this.implementation.role === 'write' && stream.owns(this.#callback);
    return (this.#callback = new WeakRef(this.#callback));
  }
}
