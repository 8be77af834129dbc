import type { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { Subject } from '../subject.js';

/** Who gets a call's result: Node's file streams, other code of Node's, or the program. */
export type Caller = 'stream' | 'node' | 'program';

/** One descriptor, from its open until its number is given out again. */
export interface Descriptor {
  readonly fd: number;
  readonly subject: Subject;
  readonly state: 'open' | 'closing' | 'closed';
  readonly closedAt: Stack | undefined;
  /** Set if it was opened for a file stream, whose making `subject.created` then shows. */
  readonly streamed: 'read' | 'write' | undefined;
  /** False for a terminal, a device, a pipe or a socket. */
  isRegular(): boolean;
}

/** One read or write on a descriptor. */
export interface DescriptorCall {
  readonly file: Descriptor;
  readonly writing: boolean;
  /** `undefined` means the cursor. */
  readonly position: number | undefined;
  /** `undefined` for `readFile`, `writeFile` and `appendFile`, which loop by themselves at the cursor. */
  readonly length: number | undefined;
  /** The caller's memory that it covers. */
  readonly parts: readonly Uint8Array[];
  readonly caller: Caller;
  /** It is an `appendFile` on a descriptor that was opened to append. */
  readonly appendsRecord: boolean;
  /** Where it was made, if that was noted. */
  readonly stack: Stack | undefined;
  /** Notes where it is being made. */
  takeStack(): Stack;
  /** The bytes of a write, in one piece. */
  data(): Uint8Array;
  /** The bytes of a `writeFile` or `appendFile`, unless it was given an iterable. */
  wholeData(): Uint8Array | undefined;
  /** As in `fs.write(fd 21, 64 bytes at 0)`. */
  describe(): string;
}

/** A call on a descriptor whose close has begun. */
export interface LateCall {
  file: Descriptor;
  method: string;
  stack: Stack;
  caller: Caller;
}

/** Two calls were found to get in each other's way. `error` is to be raised in place of the later one. */
export interface Overlap {
  error: ContractError | undefined;
}

/** How many places two ranges share. It is 0 or less if they share none. */
export function overlap(firstStart: number, firstLength: number, secondStart: number, secondLength: number): number {
  return Math.min(firstStart + firstLength, secondStart + secondLength) - Math.max(firstStart, secondStart);
}
