// Makes docs/rules.md from the catalogue and examples/rules. Run it after a build: node scripts/rules-page.mjs
import fs from 'node:fs';
import path from 'node:path';
import { rules } from '../dist/report/rules.js';

const PROJECT = path.resolve(import.meta.dirname, '..');

export const PAGE = path.join(PROJECT, 'docs', 'rules.md');
export const exampleFile = (id, kind) => path.join(PROJECT, 'examples', 'rules', id, `${kind}.mjs`);

const INTRODUCTION = `<!-- Made by scripts/rules-page.mjs from src/report/rules.ts and examples/rules. Edit those. -->

# Rules

An **error** means that a contract was broken or harm was seen. A **warning** means that good practice was broken with no
harm seen, or that there is doubt. The party is who must fix it: the **caller** of a stream or its **implementer**.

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

function section([id, { summary, detail, fix }]) {
  const example = (kind) => `\`\`\`js\n${fs.readFileSync(exampleFile(id, kind), 'utf8')}\`\`\``;
  return [`## ${id}`, `${summary} ${detail}`, example('faulty'), `**Fix:** ${fix}`, example('mended')];
}

export function rulesPage() {
  const entries = Object.entries(rules);
  const rows = entries.map(([id, { severity, party, summary }]) => [`[${id}](#${id})`, severity, party, summary]);
  const overview = table(['Rule', 'Usual severity', 'Party', 'Fires when'], rows);
  return `${[INTRODUCTION, overview, ...entries.flatMap(section)].join('\n\n')}\n`;
}

if (process.argv[1] === import.meta.filename) fs.writeFileSync(PAGE, rulesPage());
