import type { Method } from '../../model/method.js';
import type { Snapshot } from '../../model/snapshot.js';
import type { HeldWrite } from './buffers/held-write.js';

/** Calls in one slot follow each other. A write and the transform inside it can be pending together. */
export const SLOTS = { write: 0, transform: 1, open: 2, read: 3, destroy: 4 } as const;

/** A method that a library calls with a callback. */
export interface Role {
  name: string;
  slot: number;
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
  size: number | undefined = undefined;
  /** It has not called back yet. */
  pending = false;
  returned = false;
  /** It came by the fast lane and has not returned, so there is nothing to check when it calls back. */
  routine = false;
  /** The caller's own buffer, while the call is inside its `write()`, and its content then if anybody could care. */
  given: Uint8Array | undefined = undefined;
  asGiven: Snapshot | undefined = undefined;
  /** The chunks that must not change until the callback. */
  held: HeldWrite[] | undefined = undefined;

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

  start(implementation: Implementation, size: number | undefined): void {
    this.implementation = implementation;
    this.size = size;
    this.pending = true;
    this.returned = this.routine = false;
  }

  abandon(): void {
    for (const held of this.held ?? []) held.release();
    this.held = this.given = this.asGiven = undefined;
    this.pending = false;
  }
}
