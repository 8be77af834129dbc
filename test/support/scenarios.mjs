import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { runChecked, sourceOf } from './program.mjs';

/** Programs get the members of `library` (default `node:stream`), and `sleep`. */
function withLibrary(program, library) {
  return `(${program})({ ...require('${library}'), require, sleep: require('node:timers/promises').setTimeout });\n`;
}

export const runScenario = (program, { library = 'node:stream', ...options } = {}) =>
  runChecked(typeof program === 'function' ? withLibrary(program, library) : sourceOf(program), options);

/**
 * A test that the program gets exactly the findings in `expected`, such as `error never-settles`, and that the first
 * blames the line marked `// here`, or the one that matches the `line` option.
 */
export function fires(title, expected, program, options) {
  it(title, async () => {
    const { seen, findings, stderr } = await runScenario(program, options);
    expect(seen, stderr).to.deep.equal([expected].flat());
    expect(findings[0].snippet).to.match(options?.line ?? /\/\/ here/);
    if (options?.message) expect(findings[0].message).to.match(options.message);
  });
}

const SAVE_TOTALS = `
  const { writeFileSync } = require('node:fs');
  const file = require('node:path').join(__dirname, 'checked.json');
  const { stringify } = JSON;
  const isMain = require('node:worker_threads').isMainThread && process.env.TOTALS_ARE_SAVED === undefined;
  process.env.TOTALS_ARE_SAVED = '1';
  if (isMain) process.on('exit', () => writeFileSync(file, stringify(require('iosan').currentReport().checked)));
`;

/** Runs a program with `run`, and asserts that it was checked: an unchecked program has no findings either. */
export async function runAndCount(run, program, { files, args = [], ...options } = {}) {
  const result = await run(program, {
    ...options,
    files: { ...files, 'totals.cjs': SAVE_TOTALS },
    args: [...args, '-r', './totals.cjs'],
  });
  expect(result.status, result.stderr).to.equal(0);
  const { calls } = JSON.parse(fs.readFileSync(path.join(result.cwd, 'checked.json'), 'utf8'));
  expect(calls, 'checked calls').to.be.above(0);
  return result;
}

/** A test that the program is checked, and runs to its end with no finding. */
export function quiet(title, program, options) {
  it(title, async () => {
    const { findings } = await runAndCount(runScenario, program, options);
    expect(findings.map(({ rule, message }) => `${rule}: ${message}`)).to.deep.equal([]);
  });
}

export const CLASSIC_LIBRARIES = ['node:stream', 'readable-stream-2', 'readable-stream-3', 'readable-stream-4'];
