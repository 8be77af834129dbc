import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { PathAccess } from '../../core/resources/path-access.js';
import { report } from '../../output/violation.js';
import { fileCaller, subjectAt } from '../shared/path-findings.js';
import type { Verdict } from './verdict.js';

/** For a call that is being made, which may pay for a stack only now. A stream's open is on no stack of the program's. */
export function stackOf(access: PathAccess): Stack | undefined {
  return access.kind === 'stream' || access.fd !== undefined ? access.stack : (access.stack ??= Stack.now());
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
