// `iosan/rules`. It loads nothing else.

import type { PluginRule } from './report/plugin-types.js';

export type { Party, Severity } from './report/grades.js';
export type {
  IoEvent,
  IoEventName,
  IoHandlers,
  IoTarget,
  PluginRule,
  RuleContext,
  TargetState,
} from './report/plugin-types.js';

/** Gives a rule its types. It is checked when `--plugin` loads the file that exports it. */
export function defineRule(rule: PluginRule): PluginRule {
  return rule;
}
