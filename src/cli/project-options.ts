import path from 'node:path';
import { type Config, configName, readConfig } from '../report/config.js';
import { findConfig } from '../report/find-config.js';
import { loadPlugins, textOfPluginRule } from '../report/plugins.js';
import { checkGradedIds } from '../report/rule-grades.js';
import type { RuleText } from '../report/rule-text.js';
import { rules } from '../report/rules.js';

export interface ProjectOptions {
  options: Config;
  /** The text of each rule of the plugins, by id. */
  pluginRules: Map<string, RuleText>;
}

const ASK_FOR_STRESS = ['stressOnly', 'stressPath', 'seed', 'shrink'] as const;

/**
 * Lays the flags that the user typed over the config file, loads the plugins and checks the ids of graded rules. A flag
 * replaces the file's value, except that plugins add up, and a grade replaces only that of its own rule.
 */
export function projectOptions(flags: Config): ProjectOptions {
  const file = findConfig(process.cwd());
  const config = file === undefined ? {} : readConfig(file);
  const plugin = [...(config.plugin ?? []), ...(flags.plugin ?? []).map((name) => path.resolve(name))];
  const pluginRules = new Map(loadPlugins(plugin).map(({ rule }) => [rule.id as string, textOfPluginRule(rule)]));
  const known = [...Object.keys(rules), ...pluginRules.keys()];
  if (file !== undefined) checkGradedIds(config.rule ?? {}, known, configName(file));
  checkGradedIds(flags.rule ?? {}, known, '--rule');
  const options: Config = {
    ...config,
    report: config.report?.map((report) => path.relative('', report)),
    ...(ASK_FOR_STRESS.some((name) => name in flags) && { stress: true }),
    ...flags,
    plugin: plugin.length > 0 ? [...new Set(plugin)] : undefined,
    rule: (config.rule ?? flags.rule) && { ...config.rule, ...flags.rule },
  };
  return { options, pluginRules };
}
