import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';

export function shortReadsOnFiles(_context: RuleContext): Handlers<'file'> {
  return {};
}
