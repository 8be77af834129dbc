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

/** A test that the program runs to its end with no finding. */
export function quiet(title, program, options) {
  it(title, async () => {
    const { findings, status, stderr } = await runScenario(program, options);
    expect(findings.map(({ rule, message }) => `${rule}: ${message}`)).to.deep.equal([]);
    expect(status, stderr).to.equal(0);
  });
}

export const CLASSIC_LIBRARIES = ['node:stream', 'readable-stream-2', 'readable-stream-3', 'readable-stream-4'];
