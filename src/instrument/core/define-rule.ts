import type { Party, Severity } from '../../report/grades.js';
import type { IoHandlers } from '../../report/plugin-types.js';
import type { RuleId } from '../../report/rule-ids.js';
import type { OtherSideKind, Symptom } from '../../report/rule-text.js';
import type { Handlers } from './dispatcher.js';
import type { Topic } from './events/topics.js';
import { RuleContext } from './rule-context.js';

/** For each topic, a function that gives the rule's handlers. It is called before that topic's first event, if one comes. */
export type TopicChecks = { [T in Topic]?: () => Handlers<T> };

/** A handler at the top level, such as 'write:call', gets that event of every dialect, as a plugin's does. */
export type Checks = TopicChecks & IoHandlers;

/** A rule: its text, its usual grade, and its checks. */
export interface RuleDefinition {
  id: RuleId;
  /** The heading under which it is listed. */
  symptom: Symptom;
  /** Who has to fix it. */
  party: Party | 'either';
  /** The usual severity. `detail` says when a finding gets the other one. */
  severity: Severity;
  /** Leave it out if a line has only one finding of this rule. */
  otherSide?: OtherSideKind;
  summary: string;
  detail: string;
  /** The next step, printed under every finding that has no `advice` of its own. */
  advice: string;
  /** Called once in each thread, unless the rule is off. The rule's state lives in here. */
  create(context: RuleContext): Checks;
}

export function defineRule(rule: RuleDefinition): RuleDefinition {
  return rule;
}
