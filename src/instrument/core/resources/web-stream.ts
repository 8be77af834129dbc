import type { Stack } from '../../../report/blame/stack.js';
import type { Monitor } from './monitor.js';

/** The methods that lock a web stream. `values` is also behind `for await`. */
export type LockingCall = 'getReader' | 'getWriter' | 'values' | 'pipeTo' | 'pipeThrough' | 'tee';

/** One reader's or writer's lock on a stream. */
export interface Lock {
  /** The method that took it, and where. No hook sees a reader or writer that is made with `new`. */
  readonly call: LockingCall | undefined;
  readonly at: Stack | undefined;
  /** A pipe or `tee` holds it. */
  readonly isPipe: boolean;
  /** How many reads, writes and closes its holder has made. Those of a pipe are not counted. */
  readonly uses: number;
}

/** Stands for one chunk, from when it is queued until its reader has it or its write has settled. */
export interface QueuedChunk {
  readonly size: number | undefined;
}

/** A controller's queue. `total` and `mark` are in the unit of its strategy. */
export interface WebQueue {
  readonly total: number;
  readonly mark: number;
  readonly bytes: number;
  readonly length: number;
  /** A byte stream takes over the memory of what it is given, so its queue has a size but no `QueuedChunk`s. */
  readonly ofBytes: boolean;
  readonly head: QueuedChunk | undefined;
  readonly tail: QueuedChunk | undefined;
}

/** A ReadableStream or a WritableStream. A TransformStream is one of each, and the two share a subject. */
export interface WebStream extends Monitor {
  readonly queue: WebQueue;
  /** How many chunks `enqueue()` or `write()` has been given. Node fills its own streams without those methods. */
  readonly chunks: number;
  /** The lock that is held now. */
  readonly lock: Lock | undefined;
  /** The same, or else the last that was released. */
  readonly lastLock: Lock | undefined;
  /** Where the lock was taken, and first used. */
  readonly lockStacks: readonly Stack[];
  /** A pipe or `tee` holds its lock. */
  readonly piped: boolean;
  /** The holder of the lock has a call pending. */
  readonly busy: boolean;
  /** Where it was closed or cancelled. */
  readonly endedAt: Stack | undefined;
  /** It is readable, and its source is the program's and has a `cancel()`. */
  readonly hasCancel: boolean;
  /** The bodies of `fetch` are so many that a lock on one may have no stack. */
  readonly isFetchBody: boolean;
}

export interface WebReadable extends WebStream {
  /** Node fills it from an iterator, or from another stream or a connection. */
  readonly filledBy: 'iterator' | 'stream' | undefined;
  /** The writable side, if this is the readable side of a TransformStream. */
  readonly input: WebWritable | undefined;
  /** It was closed, and its last chunk has been read. */
  readonly isSpent: boolean;
  /** What made it, if it is one of two branches. */
  readonly branchOf: 'tee' | 'clone' | undefined;
}

export interface WebWritable extends WebStream {
  /** The chunk of the write that has left the queue and has not settled. */
  readonly inFlight: QueuedChunk | undefined;
  /** The sink or transformer is at work on a chunk or on the end. */
  readonly working: boolean;
}
