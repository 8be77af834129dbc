// Takes the text of each rule from the compiled checker, so that the command and the formats need not load that.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';

export const CATALOGUE = 'dist/report/catalogue.json';

export function writeCatalogue() {
  // The rules import the module that reads this file.
  writeFileSync(CATALOGUE, '{}');
  const print = `console.log(JSON.stringify(require('./dist/instrument/setup/rules.js').RULES))`;
  const rules = JSON.parse(execFileSync(process.execPath, ['-e', print], { encoding: 'utf8', env: {} }));
  const entries = rules
    .toSorted((one, other) => (one.id < other.id ? -1 : 1))
    .map(({ id, advice, ...text }) => [id, { ...text, fix: advice }]);
  writeFileSync(CATALOGUE, JSON.stringify(Object.fromEntries(entries)));
}
