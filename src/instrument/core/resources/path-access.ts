import type { Stack } from '../../../report/blame/stack.js';

/**
 * - `read`: the content is read.
 * - `append`: bytes are added at the end.
 * - `update`: the file is opened to be changed in place, or its length is set.
 * - `overwrite`: the file is emptied and then written.
 * - `create`: a file is made, and the call fails if one is there.
 * - `replace`: another file takes the name.
 * - `move`: the file leaves the name, for another.
 * - `remove`: the name goes.
 */
export type Effect = 'read' | 'append' | 'update' | 'overwrite' | 'create' | 'replace' | 'move' | 'remove';

/** How far a file stream or a descriptor has got. */
export interface Progress {
  /** It was given bytes that are not known to be written, or is being read and has not reached the end. */
  unfinished: boolean;
  /** It has been given all that it will write. */
  ended: boolean;
  /** A pipe brings it more. */
  piped: boolean;
}

/** What a call, a file stream or a descriptor does to the file at a path, until it is done. */
export class PathAccess {
  readonly method: string;
  /** Absolute, but not normalised: `..` after a symbolic link is for the system to resolve. */
  readonly path: string;
  readonly effect: Effect;
  /** A `call` does all of its work by itself. The others last until their descriptor is closed. */
  kind: 'sync' | 'call' | 'stream' | 'descriptor' = 'call';
  stack: Stack | undefined = undefined;
  /** What `writeFile` or `appendFile` was given, unless that is an iterable. */
  data: string | ArrayBufferView | undefined = undefined;
  encoding: BufferEncoding | undefined = undefined;
  /** The path that is copied or renamed to this one. */
  source: string | undefined = undefined;
  /** Once a stream or descriptor is open, this says which file it has, and the path no longer does. */
  fd: number | undefined = undefined;
  /** Set for a stream or descriptor. It gives nothing once that is done or destroyed. */
  progress: (() => Progress | undefined) | undefined = undefined;
  /** Set by `pending-paths.ts`: its place among the others, and what it is filed under. */
  order = Infinity;
  keys: readonly string[] | undefined = undefined;

  constructor(method: string, path: string, effect: Effect) {
    this.method = method;
    this.path = path;
    this.effect = effect;
  }
}

export function contentOf({ data, encoding }: Pick<PathAccess, 'data' | 'encoding'>): Buffer | undefined {
  if (typeof data === 'string') return Buffer.from(data, encoding);
  return data && (data.byteLength === 0 ? Buffer.alloc(0) : Buffer.from(data.buffer, data.byteOffset, data.byteLength));
}
