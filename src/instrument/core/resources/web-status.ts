import type { Stack } from '../../../report/blame/stack.js';
import type { Frame } from '../../../report/finding.js';
import type { PendingCall, SourceRef, Status } from './status.js';

/** The connection of a `fetch` whose body has not all arrived, and is not being read. Times are those of `now()`. */
export interface HeldConnection {
  /** So many requests were like this one that its stack was not taken. */
  lacksStack: boolean;
  /** The call of `fetch`. */
  caller: Frame | undefined;
  idleSince: number;
  /** When the other end or the garbage collector closed it. */
  droppedAt: number | undefined;
}

/** A method of a source, sink or transformer. */
export interface WebMethod extends SourceRef {
  /**
   * Node keeps no `start`, and a collected stream has no methods, so the call that made the stream stands in for them.
   * `findIn` may find the method in the code of that call. Its answer holds from then on.
   */
  frame(findIn?: (call: Frame, method: string) => Frame | undefined): Frame | undefined;
}

export type WebCall = PendingCall & { method: WebMethod };

/** The status of a ReadableStream or WritableStream. A TransformStream is one of each, with a link between them. */
export interface WebStatus extends Status {
  dialect: 'web';
  pending: WebCall | undefined;
  /** How many reads, or writes, have not been answered. */
  waitingCalls: number;
  wasRead: boolean;
  locked: boolean;
  /** Where its lock was last taken. */
  lockedAt: Stack | undefined;
  /** A pipe or `tee` holds its lock. */
  piped: boolean;
  /** Its source has behaved like one that passes on events, of which no more may come. */
  mayBeIdle: boolean;
  /** Its source has a `cancel()`, and has queued chunks unasked in several turns since the last read. */
  outrunsReader: boolean;
  /** It is a WritableStream whose sink has a `write()`. */
  hasSink: boolean;
  connection: HeldConnection | undefined;
  /** Where it was closed or cancelled. */
  endedAt: Stack | undefined;
  /** Set if it is one of two branches. */
  branch: { of: 'tee' | 'clone'; isOtherRead: boolean } | undefined;
}

export function isWebStatus(status: Status): status is WebStatus {
  return status.dialect === 'web';
}
