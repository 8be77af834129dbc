import type { Stack } from '../../../../report/blame/stack.js';
import type { Severity } from '../../../../report/finding.js';
import { type NodeStream, RuleState } from '../../../core/resources/node-stream.js';
import { isPowerOfTwo } from '../../../core/totals.js';
import { reportIfModified } from '../../buffer-modified/streams.js';
import { reportOn } from '../../shared/report-on.js';
import { writeLabel } from '../../shared/write-label.js';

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

/** The stacks of a stream's calls whose chunks outlast them. After the first few, a recent one stands in. */
export class HoldingStacks {
  readonly #holder: NodeStream;
  #count = 0;
  #at: Stack | undefined = undefined;

  constructor(holder: NodeStream) {
    this.#holder = holder;
  }

  next(): Stack | undefined {
    const count = ++this.#count;
    if (count <= FIRST_STACKS || isPowerOfTwo(count)) this.#at = this.#holder.stackOfCall() ?? this.#at;
    return this.#at;
  }
}

export const holdingStacks = new RuleState((holder) => new HoldingStacks(holder));

/** Reports the change, unless another stream is known to have made the change. */
export function reportReuse(holder: NodeStream, { bytes, change, call, fromSource, at, again, severity }: Reuse): void {
  if (reportIfModified(holder, bytes)) return;
  const pushed = call === 'push';
  const doubt = severity === 'warning' ? ' Unless the stream works in place, its caller reused the buffer.' : '';
  reportOn(holder, {
    rule: 'buffer-reused',
    severity,
    party: fromSource ? 'implementer' : 'caller',
    message: `A buffer given to ${call}() changed while ${pushed ? 'it was queued' : 'the write was pending'}: ${change}.${doubt}`,
    blame: [again, at],
    stacks: { 'Used again at': again, [pushed ? 'Pushed at' : writeLabel(at, fromSource)]: at },
  });
}
