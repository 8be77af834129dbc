import type { ContractError } from '../../../report/contract-error.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import { type DescriptorCall, type Overlap, overlap } from '../../core/resources/file.js';
import { RuleContext } from '../../core/rule-context.js';
import { Snapshot } from '../../core/snapshot.js';
import { report } from '../../output/violation.js';
import { reportOverlap } from '../shared/file-findings.js';

const rule = 'buffer-reused';

/** Two pending reads that fill the same memory. */
export function sharedMemory(earlier: DescriptorCall, later: DescriptorCall): Overlap | undefined {
  const first = earlier.parts[0];
  const second = later.parts[0];
  if (earlier.writing || later.writing || first === undefined || first.buffer !== second?.buffer) return undefined;
  const bytes = overlap(first.byteOffset, first.length, second.byteOffset, second.length);
  if (bytes <= 0) return undefined;
  const shared = `Both fill the same ${counted(bytes, 'byte')} of memory.`;
  return reportOverlap(earlier, later, { rule, severity: 'warning' }, shared);
}

/** The buffers of a pending write, as they were when it began. */
export class WrittenBuffers {
  readonly #call: DescriptorCall;
  readonly #snapshots: Snapshot[];

  constructor(call: DescriptorCall) {
    this.#call = call;
    this.#snapshots = call.parts.map((part) => Snapshot.of(part));
  }

  /** Call it once, when the write is over. */
  check(): ContractError | undefined {
    const call = this.#call;
    let change: string | undefined;
    call.parts.forEach((part, index) => {
      const snapshot = this.#snapshots[index] as Snapshot;
      if (change === undefined && snapshot.differs(part)) change = snapshot.describeChange(part);
      snapshot.release();
    });
    // The chunks of a file stream are judged as those of any stream.
    if (change === undefined || call.caller === 'stream') return undefined;
    return report(call.file.subject, {
      rule,
      message: `The buffer of ${call.describe()} changed while the write was pending: ${change}.`,
      blame: [call.stack],
      stacks: { 'Written at': call.stack },
    });
  }
}

export function reusedInFiles(_context: RuleContext): Handlers<'file'> {
  return {};
}
