import type { DescriptorCall, LateCall, Overlap } from '../../core/resources/file.js';
import { report } from '../../output/violation.js';
import type { Violation } from '../../core/violation.js';

// Wording that several rules share for files.

type Wording = Pick<Violation, 'message' | 'blame' | 'stacks' | 'call'>;

export function afterClose({ file, method, stack, caller }: LateCall): Wording {
  const when = file.state === 'closing' ? 'while its close was under way' : 'after it was closed';
  return {
    message: `${method} was called on fd ${file.fd} ${when}.`,
    // Node's own code owned the descriptor, so the fault is in whoever closed it first.
    blame: caller === 'program' ? [stack, file.closedAt] : [file.closedAt, stack],
    stacks: { 'Called at': stack, 'Closed at': file.closedAt },
    call: { call: method, result: 'EBADF' },
  };
}

/** `shared` is a sentence on what the two calls have in common. */
export function reportOverlap(
  earlier: DescriptorCall,
  later: DescriptorCall,
  grade: Pick<Violation, 'rule' | 'severity'>,
  shared: string,
): Overlap {
  const stack = later.takeStack();
  const error = report(later.file.subject, {
    ...grade,
    message: `${later.describe()} was called while ${earlier.describe()} was pending. ${shared}`,
    blame: [stack, earlier.stack],
    stacks: { 'Called at': stack, 'Pending since': earlier.stack },
  });
  return { error };
}
