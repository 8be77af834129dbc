import type { ContractError } from '../../../report/contract-error.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { DescriptorCall, LateCall } from '../../core/resources/file.js';
import { RuleContext } from '../../core/rule-context.js';
import { report } from '../../output/violation.js';
import { afterClose } from '../shared/file-findings.js';

const rule = 'use-after-close';

/** A web stream's `pull()` goes on after a cancel, which discards its failure. A closed handle reaches no other file. */
function isReadAhead({ method, stack }: LateCall): boolean {
  return method.startsWith('filehandle.read') && stack.frames.some((frame) => /(?:^|[. ])pull$/.test(frame.function));
}

export function usedAfterClose(call: LateCall): ContractError | undefined {
  return report(call.file.subject, { rule, severity: isReadAhead(call) ? 'warning' : 'error', ...afterClose(call) });
}

/** The close of a descriptor does not wait for pending calls. `code` is that of the call's error, if it failed. */
export function closedWhilePending(call: DescriptorCall, code: string | undefined): ContractError | undefined {
  const { subject, closedAt } = call.file;
  const failed = code === 'EBADF';
  const outcome = failed ? 'The call failed with EBADF.' : 'The call came first this time, but they have no set order.';
  return report(subject, {
    rule,
    severity: failed ? 'error' : 'warning',
    message: `The file was closed while ${call.describe()} was pending. ${outcome}`,
    blame: [closedAt, call.stack],
    stacks: { 'Closed at': closedAt, 'Pending since': call.stack },
  });
}

export function lateCallsOnFiles(_context: RuleContext): Handlers<'file'> {
  return {};
}
