import type { Amount } from '../amount.js';

/** Why a write would be lost. */
export type Refusal = 'ended' | 'destroyed' | undefined;

/** A Node stream's present state, in one vocabulary for all libraries. Reading it changes nothing. */
export interface StreamView {
  readonly hasWriteSide: boolean;
  readonly hasReadSide: boolean;
  /** What is written to it comes out of its read side. */
  readonly transforms: boolean;
  readonly destroyed: boolean;
  readonly errored: boolean;

  /** `end()` was called. */
  readonly writeEnded: boolean;
  readonly refusal: Refusal;
  /** The library itself has got to 'finish'. */
  readonly finished: boolean;
  /** How much was written and is not yet done, by the library's own count. */
  readonly queuedWrites: number;
  /** Whether a chunk that the implementer did not get during `write()` is in this stream's own queue. */
  readonly keepsWrites: boolean;
  /** How much of that the implementer has been given. */
  readonly writeInProgress: number;
  readonly writeMark: number;
  readonly writeUnit: 'byte' | 'item';
  /** The same queue for a message: all of it, and the part that the implementer has not been given. */
  readonly unwritten: Amount;
  readonly backlog: Amount;
  /** A writer that heeds backpressure is being held up. */
  readonly blocksWriter: boolean;
  readonly corked: boolean;

  /** `push(null)` was called. */
  readonly pushEnded: boolean;
  /** The library itself has got to 'end'. */
  readonly readEnded: boolean;
  /** How much waits to be read, by the library's own count. */
  readonly queuedReads: number;
  readonly readMark: number;
  readonly readUnit: 'byte' | 'item';
  /** The same queue for a message. */
  readonly unread: Amount;
  /** The call that puts a chunk into the read queue. */
  readonly queuedBy: 'push' | 'write';
  /** Pushed buffers are turned into something else at once, so the queue does not hold them. */
  readonly decodes: boolean;
  /** `_read` was called and nothing has been pushed since. */
  readonly reading: boolean;
  readonly flowing: boolean;
  /** How many streams it is piped to. */
  readonly pipes: number;
  /** How many consumers get each chunk. */
  readonly consumers: number;
  /** Its latest chunk went to one pipe, and to no listener. */
  readonly hasLonePipe: boolean;

  /** The library has kept the error of `destroy()`, where `pipeline`, `finished` and `for await` read it. */
  readonly storesError: boolean;
  /** Whether the library emits 'close' by itself once the stream is done. */
  readonly closesItself: boolean;
  /** Whether the library emits 'close' after `destroy()`. */
  readonly emitsClose: boolean;
  /** The library has yet to emit a 'close' of its own, and its state shows that. */
  readonly owesClose: boolean;
  /** No library is under it: it implements `write` and `end` itself, and emits every event by hand. */
  readonly isOldStyle: boolean;
  /** Whether the library, and not the implementer, emits 'end' and 'finish', and its state shows when. */
  readonly ownsEvents: boolean;
}
