import { nearest } from '../report/nearest.js';
import { isRuleId, type Rule, rules, rulesBySymptom } from '../report/rules.js';
import { UsageError } from '../report/usage-error.js';

const WIDTH = 80;

const PARTIES: Record<Rule['party'], string> = {
  caller: 'the code that uses the stream or file',
  implementer: 'the code that implements the stream',
  either: 'the code that uses the stream, or the code that implements it',
};

function wrap(paragraph: string): string {
  return `${paragraph.replace(new RegExp(`(?=.{${WIDTH + 1}})(.{1,${WIDTH}}) `, 'g'), '$1\n')}\n`;
}

/** What `iosan rules` prints. */
export function listRules(): string {
  const idWidth = Math.max(...Object.keys(rules).map(({ length }) => length));
  const row = ([id, { severity, summary }]: [string, Rule]): string =>
    `${id.padEnd(idWidth)}  ${severity.padEnd('warning'.length)}  ${summary}\n`;
  const groups = rulesBySymptom().map(({ heading, entries }) => `${heading}:\n${entries.map(row).join('')}\n`);
  return `${groups.join('')}More: iosan explain RULE\n`;
}

/** What `iosan explain` prints. */
export function explainRule(word: string): string {
  const id = word.toLowerCase();
  if (!isRuleId(id)) {
    const meant = nearest(id, Object.keys(rules));
    throw new UsageError(`unknown rule "${word}". Did you mean "${meant}"? "iosan rules" lists them all.`);
  }
  const { severity, party, summary, detail, fix } = rules[id];
  return [
    `${id}: ${summary}`,
    `Usual severity: ${severity}. To be fixed by ${PARTIES[party]}.`,
    detail,
    `What to do: ${fix}`,
    `To live with it, add a line to .iosanignore:\n  ${id} PACKAGE-OR-PATH  # reason`,
  ]
    .map(wrap)
    .join('\n');
}
