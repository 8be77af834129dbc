import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';
import { afterClose } from '../shared/file-findings.js';

/** Only for descriptors: a second `close()` of a FileHandle is legal. */
export function secondClosesOnFiles(context: RuleContext): Handlers<'file'> {
  return { 'close:refuse': (call) => context.report(call.target, afterClose(call)) };
}
