import { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { bytesOfContent } from '../file-content.js';
import { fromRoot } from '../options/settings.js';
import { Subject } from '../subject.js';
import type { Descriptor } from './file.js';
import type { NodeStream } from './node-stream.js';
import { Resource } from './resource.js';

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

/** What one call does to one path. */
export interface PathUse {
  /** As it was given. It may be a descriptor, a FileHandle or something that Node refuses. */
  path: unknown;
  effect: Effect;
  /** Where the new content comes from, if from another path. */
  source?: unknown;
  /** Whether it reaches all that is in a folder. */
  recursive?: boolean;
}

const { resolve } = builtin('node:path');

/** What a call, a file stream or a descriptor does to the file at a path, until it is done. */
export class PathAccess extends Resource {
  readonly method: string;
  /** Absolute, but not normalised: `..` after a symbolic link is for the system to resolve. */
  readonly path: string;
  readonly effect: Effect;
  /** A `sync` or asynchronous `call` does all of its work by itself. The others last until their descriptor is closed. */
  by: 'sync' | 'call' | 'stream' | 'descriptor' = 'call';
  /** It is a file stream, or an open that empties the file. */
  staysOpen = false;
  stack: Stack | undefined = undefined;
  /** What `writeFile` or `appendFile` was given, unless that is an iterable. */
  data: string | ArrayBufferView | undefined = undefined;
  encoding: unknown = undefined;
  /** The path that is copied or renamed to this one. */
  source: string | undefined = undefined;
  stream: WeakRef<NodeStream> | undefined = undefined;
  /** Once a stream or descriptor is open, this says which file it has, and the path no longer does. */
  file: Descriptor | undefined = undefined;
  #subject: Subject | undefined = undefined;

  constructor(method: string, path: string, effect: Effect) {
    super();
    this.method = method;
    this.path = path;
    this.effect = effect;
  }

  get kind(): 'file' {
    return 'file';
  }

  /** It is made only for a finding, since most accesses get none. */
  get subject(): Subject {
    return (this.#subject ??= new Subject(fromRoot(resolve(this.path)), undefined));
  }

  get fd(): number | undefined {
    return this.file?.fd;
  }

  /** The bytes of `data`. */
  content(): Buffer | undefined {
    return bytesOfContent(this.data, this.encoding);
  }
}
