import { CONFIG_FILE } from '../report/choices.js';
import { nearest } from '../report/nearest.js';
import type { RuleText } from '../report/rule-text.js';
import { isPluginRuleId, isRuleId, rules, rulesBySymptom } from '../report/rules.js';
import { UsageError } from '../report/usage-error.js';
import type { ProjectOptions } from './project-options.js';

const WIDTH = 80;

const PARTIES: Record<RuleText['party'], string> = {
  caller: 'the code that uses the stream or file',
  implementer: 'the code that implements the stream',
  either: 'the code that uses the stream, or the code that implements it',
};

const NO_OPTIONS: ProjectOptions = { options: {}, pluginRules: new Map() };

function wrap(paragraph: string): string {
  return `${paragraph.replace(new RegExp(`(?=.{${WIDTH + 1}})(.{1,${WIDTH}}) `, 'g'), '$1\n')}\n`;
}

/** What `iosan rules` prints. A rule has the grade that it would have in a run. */
export function listRules({ options, pluginRules } = NO_OPTIONS): string {
  const idWidth = Math.max(...[...Object.keys(rules), ...pluginRules.keys()].map(({ length }) => length));
  const row = ([id, { severity, summary }]: [string, RuleText]): string =>
    `${id.padEnd(idWidth)}  ${(options.rule?.[id] ?? severity).padEnd('warning'.length)}  ${summary}\n`;
  const ofPlugins = pluginRules.size > 0 ? [{ heading: 'From plugins', entries: [...pluginRules] }] : [];
  const groups = [...rulesBySymptom(), ...ofPlugins].map(
    ({ heading, entries }) => `${heading}:\n${entries.map(row).join('')}\n`,
  );
  return `${groups.join('')}More: iosan explain RULE\n`;
}

/** What `iosan explain` prints. */
export function explainRule(word: string, { options, pluginRules } = NO_OPTIONS): string {
  const id = word.toLowerCase();
  const text = isRuleId(id) ? rules[id] : pluginRules.get(id);
  if (text === undefined) {
    if (isPluginRuleId(id) && pluginRules.size === 0) {
      throw new UsageError(
        `"${word}" would be a plugin's rule. Name the plugin with --plugin FILE, or in ${CONFIG_FILE}.`,
      );
    }
    const meant = nearest(id, [...Object.keys(rules), ...pluginRules.keys()]);
    throw new UsageError(`unknown rule "${word}". Did you mean "${meant}"? "iosan rules" lists them all.`);
  }
  const { severity, party, summary, detail, fix } = text;
  const grade = options.rule?.[id];
  return [
    `${id}: ${summary}`,
    `Usual severity: ${severity}${grade === undefined ? '' : `, but set to ${grade} here`}. To be fixed by ${PARTIES[party]}.`,
    ...(detail === summary ? [] : [detail]),
    `What to do: ${fix}`,
    `To live with it, add a line to .iosanignore:\n  ${id} PACKAGE-OR-PATH  # reason`,
  ]
    .map(wrap)
    .join('\n');
}
