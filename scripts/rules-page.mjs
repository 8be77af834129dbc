// Makes docs/rules.md from the catalogue and examples/rules. Run it after a build: node scripts/rules-page.mjs
import fs from 'node:fs';
import path from 'node:path';
import { rulesBySymptom } from '../dist/report/rules.js';

const PROJECT = path.resolve(import.meta.dirname, '..');

export const PAGE = path.join(PROJECT, 'docs', 'rules.md');
export const exampleFile = (id, kind) => path.join(PROJECT, 'examples', 'rules', id, `${kind}.mjs`);

const INTRODUCTION = `<!-- Made by scripts/rules-page.mjs from src/instrument/rules and examples/rules. Edit those. -->

# Rules

An **error** means that iosan saw harm, such as lost bytes, or a use that the API forbids. A **warning** means that the code
is risky, but a correct program could look the same. Each rule says who must fix it: the **caller**, which uses the stream
or file, or the **implementer**, which wrote the stream.

\`iosan rules\` and \`iosan explain RULE\` print the same catalogue. To try an example from a clone:

\`\`\`sh
npx iosan run -- node examples/rules/never-settles/faulty.mjs
\`\`\``;

/** Padded as the formatter would pad it. */
function table(head, rows) {
  const widths = head.map((_, column) => Math.max(...[head, ...rows].map((row) => row[column].length)));
  return [head, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}

const PARTIES = { caller: 'the caller', implementer: 'the implementer', either: 'the caller or the implementer' };

function section([id, { severity, party, summary, detail, fix }]) {
  const example = (kind) => `\`\`\`js\n${fs.readFileSync(exampleFile(id, kind), 'utf8')}\`\`\``;
  const facts = `Usual severity: ${severity}. To be fixed by ${PARTIES[party]}.`;
  return [`### ${id}`, `${summary} ${detail}`, facts, example('faulty'), `**Fix:** ${fix}`, example('mended')];
}

export function rulesPage() {
  const groups = rulesBySymptom();
  const overview = groups.flatMap(({ heading, entries }) => [
    `**${heading}**`,
    table(
      ['Rule', 'What happened'],
      entries.map(([id, { summary }]) => [`[${id}](#${id})`, summary]),
    ),
  ]);
  const sections = groups.flatMap(({ heading, entries }) => [`## ${heading}`, ...entries.flatMap(section)]);
  return `${[INTRODUCTION, ...overview, ...sections].join('\n\n')}\n`;
}

if (process.argv[1] === import.meta.filename) fs.writeFileSync(PAGE, rulesPage());
