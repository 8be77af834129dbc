import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { PathAccess } from '../../model/path-access.js';
import { report } from '../../output/violation.js';
import { fileCaller, subjectAt } from '../path-findings.js';
import type { Verdict } from './verdict.js';

/** A synchronous call is still on the stack, so it pays for one only now. */
export function stackOf(access: PathAccess): Stack | undefined {
  return access.kind === 'sync' ? (access.stack ??= Stack.now()) : access.stack;
}

/** `what` is a sentence on how the two met. */
export function reportRace(
  earlier: PathAccess,
  later: PathAccess,
  what: string,
  { severity, harm, advice }: Verdict,
): ContractError | undefined {
  const stack = stackOf(later);
  return report(subjectAt(later.path), {
    rule: 'path-race',
    severity,
    message: `${what} ${harm}`,
    blame: [fileCaller(stack), fileCaller(earlier.stack), stack, earlier.stack],
    stacks: { 'Called at': stack, 'Pending since': earlier.stack },
    ...(advice !== undefined && { advice }),
  });
}
