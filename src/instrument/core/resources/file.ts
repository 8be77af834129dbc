import { Stack } from '../../../report/blame/stack.js';
import { kernelStateOf } from '../descriptor-state.js';
import type { ResourceEvent } from '../events/common.js';
import { fromRoot } from '../options/settings.js';
import { Subject } from '../subject.js';
import type { PathAccess } from './path-access.js';
import { Resource } from './resource.js';

/** Who gets a call's result: Node's file streams, other code of Node's, or the program. */
export type Caller = 'stream' | 'node' | 'program';

/** How a call gives its result. The three differ a little in the arguments that they accept. */
export type Form = 'sync' | 'callback' | 'promise';

/** One descriptor or FileHandle, from its open until its number is given out again. Only the hooks change it. */
export class Descriptor extends Resource {
  readonly fd: number;
  /** `undefined` if we did not see the open. */
  readonly path: string | undefined;
  readonly subject: Subject;
  /** The asynchronous reads and writes that Node is carrying out, oldest first. */
  readonly pending = new Set<DescriptorCall>();
  state: 'open' | 'closing' | 'closed' = 'open';
  closedAt: Stack | undefined = undefined;
  handle: WeakRef<{ readonly fd: number }> | undefined = undefined;
  /** Set if it was opened for a file stream, whose making `subject.created` then shows. */
  streamed: 'read' | 'write' | undefined = undefined;
  /** Node has opened it for a `writeFile` or `appendFile` by path, whose call `subject.created` then shows. */
  isNodesOwn = false;
  /** Set if it uses its path for as long as it is open. */
  access: PathAccess | undefined = undefined;
  /** The cursor, as far as the calls that we saw have moved it. */
  cursor = 0;
  /** `checked()` asked for stress on this very file. */
  stressRequested = false;
  #flags: number | undefined;

  constructor(fd: number, path?: string, flags?: number, openedAt?: Stack) {
    super();
    this.fd = fd;
    this.path = path;
    this.subject = new Subject(path === undefined ? `fd ${fd}` : fromRoot(path), openedAt);
    this.subject.createdLabel = 'Opened at';
    this.#flags = flags;
  }

  get kind(): 'file' {
    return 'file';
  }

  /** Whether it was opened with one of these flags. */
  has(flags: number | undefined): boolean {
    this.#flags ??= kernelStateOf(this.fd)?.flags ?? 0;
    return (this.#flags & (flags ?? 0)) !== 0;
  }
}

/** By number, so it is never larger than the most descriptors that were open at once. */
export const descriptors = new Map<number, Descriptor>();

/** One read or write on a descriptor. The same object is the event at each of the call's steps. */
export interface DescriptorCall extends ResourceEvent<Descriptor> {
  readonly id: number;
  /** As in `fs.write` or `filehandle.readFile`. */
  readonly method: string;
  readonly form: Form;
  readonly writing: boolean;
  /** False if it is for no bytes, or is refused: by Node for its arguments or a closed file, or in `throw` mode by us. */
  readonly movesBytes: boolean;
  /** Node may carry it out with other calls that have their own events, as it does `fs.writeFileSync(fd)`. */
  readonly hasInnerCalls: boolean;
  /** `undefined` means the cursor. */
  readonly position: number | undefined;
  /** How many bytes it asks to move. `readFile`, `writeFile` and `appendFile` have none: they loop at the cursor. */
  readonly length: number | undefined;
  /** The caller's memory that it covers. */
  readonly parts: readonly Uint8Array[];
  /** The encoding of `data`, where that is text. */
  readonly encoding: unknown;
  readonly callback: object | undefined;
  /** Asking may cost the reading of a stack. */
  readonly caller: Caller;
  /** A file stream made it, as far as is known without reading a stack. */
  readonly isKnownAsStreams: boolean;
  /** Where it was made, if that has been noted. It always has for an asynchronous call, unless a stream made it. */
  readonly stack: Stack | undefined;
  /** How many bytes it moved, once that is known. It stays `undefined` after a failure, and where there is no `length`. */
  count: number | undefined;
  /** Set by stress, and applied by the hook. */
  change: CallChange | undefined;
  /** The memory that Node was given in place of `parts`, because of the `change`. */
  readonly passed: readonly Uint8Array[] | undefined;
  /** Notes where it is being made. */
  takeStack(): Stack;
  /** The bytes of a write, in one piece. `undefined` for a `writeFile` or `appendFile` that was given an iterable. */
  bytes(): Uint8Array | undefined;
  /** As in `fs.write(fd 21, 64 bytes at 0)`. */
  describe(): string;
}

/** What stress does to one call, which Node still makes. */
export interface CallChange {
  /** Node is to move only the bytes from the first index up to the second. */
  readonly range?: readonly [start: number, end: number] | undefined;
  /** Node is to write this in place of the data of a `writeFile` or `appendFile`. */
  readonly content?: unknown;
  /** Set once a read has left bytes unread. `sample` says that it asked for the start of a longer file. */
  readonly gap?: { withheld: number; sample: boolean } | undefined;
  /** Set once a write has been reported whole only because its data has no safe place for a cut. */
  readonly spared?: boolean;
}

/** How many places two ranges share. It is 0 or less if they share none. */
export function overlap(firstStart: number, firstLength: number, secondStart: number, secondLength: number): number {
  return Math.min(firstStart + firstLength, secondStart + secondLength) - Math.max(firstStart, secondStart);
}

/** How many bytes of the file two writes both cover, if each names its position. */
export function sharedRange(first: DescriptorCall, second: DescriptorCall): number {
  if (first.position === undefined || second.position === undefined || !first.writing || !second.writing) return 0;
  return Math.max(0, overlap(first.position, first.length ?? 0, second.position, second.length ?? 0));
}

/** How many bytes of memory two reads both fill. */
export function sharedMemory(first: DescriptorCall, second: DescriptorCall): number {
  const one = first.parts[0];
  const other = second.parts[0];
  if (first.writing || second.writing || one === undefined || one.buffer !== other?.buffer) return 0;
  return Math.max(0, overlap(one.byteOffset, one.length, other.byteOffset, other.length));
}

export function shareCursor(first: DescriptorCall, second: DescriptorCall): boolean {
  return first.position === undefined && second.position === undefined;
}
