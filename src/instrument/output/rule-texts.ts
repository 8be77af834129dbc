import type { RuleText } from '../../report/rule-text.js';
import { isRuleId, rules } from '../../report/rules.js';

/** The text of each rule that a plugin has brought to this thread, by id. */
export const pluginTexts = new Map<string, RuleText>();

export function textOfRule(id: string): RuleText {
  return isRuleId(id) ? rules[id] : (pluginTexts.get(id) as RuleText);
}

export function knownRuleIds(): string[] {
  return [...Object.keys(rules), ...pluginTexts.keys()];
}
