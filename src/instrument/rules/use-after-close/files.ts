import type { Handlers } from '../../core/dispatcher.js';
import type { LateCall } from '../../core/events/files.js';
import type { DescriptorCall } from '../../core/resources/file.js';
import { RuleContext } from '../../core/rule-context.js';
import { running } from '../../core/running.js';
import { isInsidePull } from '../../source/functions/pull-method.js';
import { afterClose } from '../shared/file-findings.js';

/** A web stream's `pull()` goes on after a cancel, which discards its failure. A closed handle reaches no other file. */
function mayBeReadAhead({ method, stack }: LateCall): boolean {
  if (!method.startsWith('filehandle.read')) return false;
  // After an `await` the method is not running any more as far as the hooks can tell, so the source is asked too.
  return running.implementer?.kind === 'web' || isInsidePull(stack) !== false;
}

export function lateCallsOnFiles(context: RuleContext): Handlers<'file'> {
  /** The close of a FileHandle waits for pending calls, but that of a descriptor does not. */
  function checkStillOpen(call: DescriptorCall): void {
    const { state, handle, closedAt } = call.target;
    if (state === 'open' || handle !== undefined || !call.movesBytes || call.hasInnerCalls) return;
    const failed = (call.error as NodeJS.ErrnoException | undefined)?.code === 'EBADF';
    const outcome = failed
      ? 'The call failed with EBADF.'
      : 'The call came first this time, but they have no set order.';
    context.report(call.target, {
      severity: failed ? 'error' : 'warning',
      message: `The file was closed while ${call.describe()} was pending. ${outcome}`,
      blame: [closedAt, call.stack],
      stacks: { 'Closed at': closedAt, 'Pending since': call.stack },
    });
  }

  return {
    'use:refuse': (call) =>
      context.report(call.target, { ...afterClose(call), severity: mayBeReadAhead(call) ? 'warning' : 'error' }),
    'read:settle': checkStillOpen,
    'write:settle': checkStillOpen,
  };
}
