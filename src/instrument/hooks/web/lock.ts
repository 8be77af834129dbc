import type { Stack } from '../../../report/blame/stack.js';
import type { Lock, LockingCall } from '../../core/resources/web-stream.js';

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
}
