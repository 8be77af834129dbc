import { corrupt } from './catalogue/corrupt.js';
import { cutShort } from './catalogue/cut-short.js';
import { hang } from './catalogue/hang.js';
import { leak } from './catalogue/leak.js';
import { ownObject } from './catalogue/own-object.js';
import { type Rule, SYMPTOMS } from './catalogue/rule.js';
import { strayError } from './catalogue/stray-error.js';

export type { Rule } from './catalogue/rule.js';

/**
 * The catalogue. `iosan explain`, SARIF and the rules page are all made from it. A new rule goes into the file of its
 * symptom under ./catalogue.
 */
export const rules = { ...cutShort, ...hang, ...corrupt, ...strayError, ...leak, ...ownObject };

export type RuleId = keyof typeof rules;

export function isRuleId(id: string): id is RuleId {
  return Object.hasOwn(rules, id);
}

export function rulesBySymptom(): { heading: string; entries: [string, Rule][] }[] {
  return Object.entries(SYMPTOMS).map(([symptom, heading]) => ({
    heading,
    entries: Object.entries(rules).filter(([, rule]) => rule.symptom === symptom),
  }));
}
