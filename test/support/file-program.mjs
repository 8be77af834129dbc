import fs from 'node:fs';
import path from 'node:path';
import { runChecked } from './program.mjs';

/** Text that never repeats, with characters of several bytes and CRLF line ends. */
export const TEXT = Array.from({ length: 200 }, (_, line) => `${line} héllo 倉庫\r\n`).join('');

const PRELUDE = `
const fs = require('node:fs');
const fsp = require('node:fs/promises');
const { promisify } = require('node:util');
const TEXT = ${JSON.stringify(TEXT)};
const DATA = Buffer.from(TEXT);
`;

/**
 * Runs `cases`, async functions by name, one after another in one checked process. Each gets `{ fs, fsp, promisify,
 * TEXT, DATA, file, source }`: `file` is its own path to write, and `source` its own copy of TEXT to read. Gives, by
 * name, what the case returned or threw, the findings on its two files, and what `file` holds at the end.
 */
export async function runCases(cases, options = {}) {
  const names = Object.keys(cases);
  const program = `${PRELUDE}
const cases = [\n${Object.values(cases).join(',\n')}\n];
(async () => {
  const results = [];
  for (const [index, run] of cases.entries()) {
    const given = { fs, fsp, promisify, TEXT, DATA, require, file: index + '.out', source: index + '.in' };
    results.push(await run(given).catch((error) => ({ threw: error.code ?? error.message })));
  }
  console.log(JSON.stringify(results));
})();`;
  const sources = Object.fromEntries(names.map((_, index) => [`${index}.in`, TEXT]));
  const run = await runChecked(program, { ...options, files: { ...sources, ...options.files } });
  if (run.stdout === '') throw new Error(`The cases did not finish:\n${run.stderr}`);
  const results = JSON.parse(run.stdout);
  const outcome = (index) => {
    const findings = run.findings.filter(({ subject }) => new RegExp(`^${index}\\.(in|out)$`).test(subject));
    const file = path.join(run.cwd, `${index}.out`);
    return {
      result: results[index],
      findings,
      seen: findings.map(({ severity, rule }) => `${severity} ${rule}`),
      written: fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : undefined,
    };
  };
  return Object.fromEntries(names.map((name, index) => [name, outcome(index)]));
}

/** Five seeds in a row start each call site with each kind of cut. */
export function runCasesUnderStress(cases) {
  return Promise.all([1, 2, 3, 4, 5].map((seed) => runCases(cases, { flag: `record stress seed=${seed}` })));
}
