import type { Stack } from '../../report/blame/stack.js';
import type { Status } from './status.js';

/** The status of a ReadableStream or WritableStream. A TransformStream is one of each, with a link between them. */
export interface WebStatus extends Status {
  dialect: 'web';
  /** How many reads, or writes, have not been answered. */
  waitingCalls: number;
  wasRead: boolean;
  /** A pipe or `tee` holds its lock. */
  piped: boolean;
  /** Its source has behaved like one that passes on events, of which no more may come. */
  mayBeIdle: boolean;
  /** Where it was closed or cancelled. */
  endedAt: Stack | undefined;
  /** Set on a branch whose `cancel()` waits for the other branch, which nobody has read. */
  unreadBranch: { madeBy: 'tee' | 'clone'; at: Stack | undefined } | undefined;
}

export function isWebStatus(status: Status): status is WebStatus {
  return status.dialect === 'web';
}
