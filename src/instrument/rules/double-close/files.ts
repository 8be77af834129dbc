import type { ContractError } from '../../../report/contract-error.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { LateCall } from '../../core/resources/file.js';
import { RuleContext } from '../../core/rule-context.js';
import { report } from '../../output/violation.js';
import { afterClose } from '../shared/file-findings.js';

/** Only for descriptors: a second `close()` of a FileHandle is legal. */
export function closedAgain(call: LateCall): ContractError | undefined {
  return report(call.file.subject, { rule: 'double-close', ...afterClose(call) });
}

export function secondClosesOnFiles(_context: RuleContext): Handlers<'file'> {
  return {};
}
