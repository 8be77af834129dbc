import type { Handlers } from '../../core/dispatcher.js';
import { RuleContext } from '../../core/rule-context.js';

export function shortWritesOnObjects(_context: RuleContext): Handlers<'object'> {
  return {};
}
