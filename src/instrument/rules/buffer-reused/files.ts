import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import { type DescriptorCall, shareCursor, sharedMemory } from '../../core/resources/file.js';
import { RuleContext } from '../../core/rule-context.js';
import { Snapshot } from '../../core/snapshot.js';
import { comparePending, overlapOf } from '../shared/file-findings.js';

export function reusedInFiles(context: RuleContext): Handlers<'file'> {
  /** The buffers of each pending write, as they were when it began. */
  const written = new Map<DescriptorCall, Snapshot[]>();

  function checkSharedMemory(earlier: DescriptorCall, later: DescriptorCall): boolean {
    // Two reads at the cursor are at fault whatever memory they fill, and are reported as concurrent calls.
    if (shareCursor(earlier, later)) return true;
    const bytes = sharedMemory(earlier, later);
    if (bytes === 0) return false;
    context.report(
      later.target,
      overlapOf(earlier, later, 'warning', `Both fill the same ${counted(bytes, 'byte')} of memory.`),
    );
    return true;
  }

  function checkWritten(call: DescriptorCall, snapshots: readonly Snapshot[]): void {
    let change: string | undefined;
    call.parts.forEach((part, index) => {
      const snapshot = snapshots[index] as Snapshot;
      if (change === undefined && snapshot.differs(part)) change = snapshot.describeChange(part);
      snapshot.release();
    });
    if (change === undefined || call.caller === 'stream') return;
    context.report(call.target, {
      message: `The buffer of ${call.describe()} changed while the write was pending: ${change}.`,
      blame: [call.stack],
      stacks: { 'Written at': call.stack },
    });
  }

  return {
    'read:call'(call) {
      if (call.target.pending.size > 0)
        comparePending(context, call, (earlier) => !earlier.writing && checkSharedMemory(earlier, call));
    },
    'transfer:start'(call) {
      // The chunks of a file stream are judged as those of any stream.
      if (!call.writing || call.form === 'sync' || call.parts.length === 0 || call.isKnownAsStreams) return;
      written.set(
        call,
        call.parts.map((part) => Snapshot.of(part, call.target)),
      );
    },
    'write:settle'(call) {
      const snapshots = written.get(call);
      if (snapshots !== undefined && written.delete(call)) checkWritten(call, snapshots);
    },
  };
}
