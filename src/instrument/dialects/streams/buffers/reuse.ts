import type { Stack } from '../../../../report/blame/stack.js';
import type { Severity } from '../../../../report/finding.js';
import { isPowerOfTwo } from '../../../output/totals.js';
import type { Monitor } from '../monitor.js';
import { stackFor } from '../stacks.js';
import { reportIfModified } from './sharing.js';

const FIRST_STACKS = 32;

export interface Reuse {
  bytes: Uint8Array;
  /** What changed, in words. */
  change: string;
  call: 'write' | 'push';
  /** A source made the chunk, so the fault is an implementer's and not the caller's. */
  fromSource: boolean;
  at: Stack | undefined;
  /** Where the same memory was handed over again. */
  again?: Stack;
  severity?: Severity;
}

/** The stack of a call whose chunk outlasts it. After a stream's first such calls, a recent one stands in. */
export function holdingStack(holder: Monitor): Stack | undefined {
  const count = ++holder.heldCount;
  if (count <= FIRST_STACKS || isPowerOfTwo(count)) holder.heldAt = stackFor(holder.profile) ?? holder.heldAt;
  return holder.heldAt;
}

/** `buffer-reused`, unless another stream is known to have made the change. */
export function reportReuse(holder: Monitor, { bytes, change, call, fromSource, at, again, severity }: Reuse): void {
  if (reportIfModified(bytes)) return;
  const pushed = call === 'push';
  const doubt = severity === 'warning' ? ' Unless the stream works in place, its caller reused the buffer.' : '';
  holder.report({
    rule: 'buffer-reused',
    severity,
    party: fromSource ? 'implementer' : 'caller',
    message: `A buffer given to ${call}() changed while ${pushed ? 'it was queued' : 'the write was pending'}: ${change}.${doubt}`,
    blame: [again, at],
    stacks: { 'Used again at': again, [pushed ? 'Pushed at' : 'Written at']: at },
    call,
  });
}
