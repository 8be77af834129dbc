import type { RuleId } from './rule-ids.js';
import { type Rule, SYMPTOMS } from './rule-text.js';

export type { Rule, RuleId };

/** The text of each rule, which the build takes from the rules themselves. `iosan explain` and the formats use it. */
export const rules = require('./catalogue.json') as Record<RuleId, Rule>;

export function isRuleId(id: string): id is RuleId {
  return Object.hasOwn(rules, id);
}

/** Only a plugin's rule has a slash in its id, as in `team/empty-write`. */
export function isPluginRuleId(id: string): boolean {
  return /^[a-z\d][a-z\d_-]*\/[a-z\d][a-z\d_-]*$/.test(id);
}

export function rulesBySymptom(): { heading: string; entries: [string, Rule][] }[] {
  return Object.entries(SYMPTOMS).map(([symptom, heading]) => ({
    heading,
    entries: Object.entries(rules).filter(([, rule]) => rule.symptom === symptom),
  }));
}
