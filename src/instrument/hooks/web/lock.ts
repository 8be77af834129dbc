import type { Stack } from '../../../report/blame/stack.js';
import type { Lock, LockingCall } from '../../core/resources/web-stream.js';

/** How many of a lock's uses get a stack. */
const FIRST_USES = 4;

export class HeldLock implements Lock {
  /** The reader or writer. */
  readonly holder: object;
  readonly call: LockingCall | undefined;
  readonly at: Stack | undefined;
  readonly isPipe: boolean;
  uses = 0;
  readonly firstUses: Stack[] = [];

  constructor(holder: object, call?: LockingCall, at?: Stack) {
    this.holder = holder;
    this.call = call;
    this.at = at;
    this.isPipe = call === 'pipeTo' || call === 'pipeThrough' || call === 'tee';
  }

  /** Says whether this use is early enough to get a stack. */
  countUse(): boolean {
    return this.uses++ < FIRST_USES;
  }

  keep(use: Stack | undefined): void {
    if (use !== undefined) this.firstUses.push(use);
  }
}
