import { Stack } from '../../../report/blame/stack.js';
import { PathAccess } from '../../core/resources/path-access.js';
import type { RuleViolation } from '../../core/rule-context.js';
import { fileCaller } from '../shared/path-findings.js';
import type { Verdict } from './verdict.js';

/** For a call that is being made, which may pay for a stack only now. A stream's open is on no stack of the program's. */
export function stackOf(access: PathAccess): Stack | undefined {
  return access.by === 'stream' || access.fd !== undefined ? access.stack : (access.stack ??= Stack.now());
}

/** `what` is a sentence on how the two met. */
export function raceOf(
  earlier: PathAccess,
  later: PathAccess,
  what: string,
  { severity, harm, advice }: Verdict,
): RuleViolation {
  const stack = stackOf(later);
  return {
    severity,
    message: `${what} ${harm}`,
    blame: [fileCaller(stack), fileCaller(earlier.stack), stack, earlier.stack],
    stacks: { 'Called at': stack, 'Pending since': earlier.stack },
    ...(advice !== undefined && { advice }),
  };
}
