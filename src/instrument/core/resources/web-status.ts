import type { Stack } from '../../../report/blame/stack.js';
import type { Frame } from '../../../report/finding.js';
import type { Status } from './status.js';

/** The connection of a `fetch` whose body has not all arrived, and is not being read. Times are those of `now()`. */
export interface HeldConnection {
  /** The call of `fetch`. */
  caller: Frame | undefined;
  idleSince: number;
  /** When the other end or the garbage collector closed it. */
  droppedAt: number | undefined;
}

/** The status of a ReadableStream or WritableStream. A TransformStream is one of each, with a link between them. */
export interface WebStatus extends Status {
  dialect: 'web';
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
  /** Its source has a `cancel()`, and has gone on for several turns since the last read. */
  abandoned: boolean;
  /** It is a WritableStream whose sink has a `write()`. */
  hasSink: boolean;
  connection: HeldConnection | undefined;
  /** Where it was closed or cancelled. */
  endedAt: Stack | undefined;
  /** Set on a branch whose `cancel()` waits for the other branch, which nobody has read. */
  unreadBranch: { madeBy: 'tee' | 'clone'; at: Stack | undefined } | undefined;
}

export function isWebStatus(status: Status): status is WebStatus {
  return status.dialect === 'web';
}
