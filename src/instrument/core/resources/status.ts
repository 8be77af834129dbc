import type { Stack } from '../../../report/blame/stack.js';
import type { Frame } from '../../../report/finding.js';

/**
 * Who waits for a stream to get somewhere. `awaited`: a promise, `pipeline`, `finished`, `for await` or the like, which
 * nothing else can satisfy. `listener`: somebody listens, but may also have heard in another way.
 */
export type Waiter = 'none' | 'listener' | 'awaited';

export function strongest(one: Waiter, other: Waiter): Waiter {
  return one === 'awaited' || other === 'none' ? one : other;
}

/** Where a function is written. It does not keep the function alive. */
export interface SourceRef {
  /** Costly. */
  frame(): Frame | undefined;
  /** Its source text, where that is known. */
  readonly text?: string;
}

/** A call that an implementer has not completed. */
export interface PendingCall {
  name: string;
  /** In bytes. */
  size: number | undefined;
  /** What the chunk adds to a Node stream's queue, which counts a string in characters. */
  length?: number | undefined;
  role: 'open' | 'read' | 'write' | 'transform' | 'close';
  /** What would complete it. A Node stream's `_read` owes data. */
  owes: 'callback' | 'promise' | 'data';
  /** That callback or promise. Once it is collected, the call can never complete. */
  reply: WeakRef<object> | undefined;
  /** The stream keeps that callback in a field, as a parser does that asks for more only when it needs it. */
  stored?: boolean;
  method: SourceRef;
  /** Where the call was made, if its caller is the program. */
  at?: Stack | undefined;
  /** The plain listeners that wait for the stream. */
  listeners?: readonly SourceRef[];
}

/** An endpoint's state at the end of the last turn in which it changed. Nothing here keeps its object alive. */
export interface Status {
  /** `peer` is a child process or a connection that supplies a stream. */
  dialect: 'stream' | 'web' | 'object' | 'peer';
  /** Any number that differs once data has moved or a call has completed. A wait is as old as this number. */
  progress: number;
  /** Its state is known, and it is neither destroyed nor closed. */
  open: boolean;
  /** It errored, or closed before its time. */
  failed: boolean;
  /** It has told somebody of an error. */
  errorHeard: boolean;
  /** Its other end is a peer, and its two sides have nothing to do with each other. */
  remote: boolean;
  /** `request` is a server's, which a client may abandon at any time. */
  kind: 'file' | 'stdio' | 'request' | undefined;
  /** A call of its `destroy` would go unseen. */
  hidesDestroy: boolean;
  /** It has a `_destroy` of its own, and so something to release. */
  cleansUp?: boolean;
  /** An old-style stream does not show what it holds, or who waits for it. */
  opaque?: boolean;

  /** The writer has asked for the end. */
  writeEnded: boolean;
  finished: boolean;
  /** How much was written and is not yet done. */
  unwritten: number;
  writeUnit: 'byte' | 'item';
  /** Writes wait behind the pending one. */
  backlog: boolean;
  /** A writer that heeds backpressure is being held up. */
  blocksWriter: boolean;
  corked: boolean;

  /** The source has given its end. */
  pushEnded: boolean;
  /** A chunk has gone to a reader. */
  gaveData?: boolean;
  /** The reader has got that end. */
  readEnded: boolean;
  unread: number;
  readUnit: 'byte' | 'item';
  readFull: boolean;
  /** A reader takes each chunk as it comes. */
  flowing: boolean;
  /** It flows, or is piped to a stream that is merely full. */
  consumed: boolean;
  /** It has a 'data' listener, who may have paused it to wait for another stream. */
  listenedTo: boolean;

  pending: PendingCall | undefined;
  /** What an old-style stream, which has no callbacks, has yet to emit. */
  owedEvent?: 'drain' | 'end' | undefined;
  /** The plain listeners for that 'end'. */
  owedTo?: readonly SourceRef[] | undefined;
  /** A write that is not done has a callback, or a promise that is awaited. */
  writerWaits: boolean;
  waiter: Waiter;
  /** The listeners that make `waiter` say `listener`, if all of them are written inside the stream's own class. */
  classListeners?: readonly SourceRef[] | undefined;
  /** Where the calls that wait on it were made. Another endpoint's method that made one of them waits too. */
  waitedAt: readonly Stack[];

  destroyedAt: Stack | undefined;
}

/** An endpoint of which nothing is known yet. A dialect spreads it, and fills in what it has. */
export const UNKNOWN: Readonly<Status> = {
  dialect: 'stream',
  progress: -1,
  open: false,
  failed: false,
  errorHeard: false,
  remote: false,
  kind: undefined,
  hidesDestroy: false,
  writeEnded: false,
  finished: false,
  unwritten: 0,
  writeUnit: 'byte',
  backlog: false,
  blocksWriter: false,
  corked: false,
  pushEnded: false,
  readEnded: false,
  unread: 0,
  readUnit: 'byte',
  readFull: false,
  flowing: false,
  consumed: false,
  listenedTo: false,
  pending: undefined,
  writerWaits: false,
  waiter: 'none',
  waitedAt: [],
  destroyedAt: undefined,
};

/** It holds data, and nobody is taking it. */
export function isUnread({ open, unread, consumed }: Status): boolean {
  return open && unread > 0 && !consumed;
}

/** It is known to be open, and is a stream that somebody should close. */
export function isLeftOpen({ open, failed, kind, hidesDestroy }: Status): boolean {
  return open && !failed && kind !== 'stdio' && !hidesDestroy;
}

/** It will give no more data. */
export function hasStopped({ failed, readEnded, finished, consumed }: Status): boolean {
  return failed || readEnded || (finished && !consumed);
}
