import type { Stack } from '../../../../report/blame/stack.js';
import type { Severity } from '../../../../report/finding.js';
import { type NodeStream, RuleState } from '../../../model/node-stream.js';
import { isPowerOfTwo } from '../../../output/totals.js';
import { reportIfModified } from '../../buffer-modified/streams.js';
import { reportOn } from '../../shared/report-on.js';

const FIRST_STACKS = 32;

const held = new RuleState((): { count: number; at: Stack | undefined } => ({ count: 0, at: undefined }));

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
export function holdingStack(holder: NodeStream): Stack | undefined {
  const state = held.of(holder);
  const count = ++state.count;
  if (count <= FIRST_STACKS || isPowerOfTwo(count)) state.at = holder.stackOfCall() ?? state.at;
  return state.at;
}

/** Reports the change, unless another stream is known to have made the change. */
export function reportReuse(holder: NodeStream, { bytes, change, call, fromSource, at, again, severity }: Reuse): void {
  if (reportIfModified(bytes)) return;
  const pushed = call === 'push';
  const doubt = severity === 'warning' ? ' Unless the stream works in place, its caller reused the buffer.' : '';
  reportOn(holder, {
    rule: 'buffer-reused',
    severity,
    party: fromSource ? 'implementer' : 'caller',
    message: `A buffer given to ${call}() changed while ${pushed ? 'it was queued' : 'the write was pending'}: ${change}.${doubt}`,
    blame: [again, at],
    stacks: { 'Used again at': again, [pushed ? 'Pushed at' : 'Written at']: at },
  });
}
