import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { recoverLineKeys } from '../../dist/report/blame/fingerprint.js';
import { readAllowances, Triage } from '../../dist/report/triage.js';
import { project } from '../support/program.mjs';
import { finding, readJson, report, run, timesIn } from '../support/reports.mjs';

/** Each has a line that is blamed, and functions `old` and `added` that make it go wrong. */
const FAULTS = {
  'path-race': `const fs = require('node:fs/promises');
const load = () => fs.readFile('state.json');
async function old() { await Promise.all([fs.writeFile('state.json', 'one'), load()]); }
async function added() { await Promise.all([fs.writeFile('state.json', 'two'), load()]); }
require('node:fs').writeFileSync('state.json', '');`,
  'write-after-end': `const open = () => new (require('node:stream').PassThrough)().on('error', () => {}).resume();
const send = (out) => out.write('late');
function old() { send(open().end()); }
function added() { send(open().destroy()); }`,
  'double-close': `const fs = require('node:fs');
const release = (fd) => { try { fs.closeSync(fd); } catch {} };
function old(fd = fs.openSync(__filename)) { fs.closeSync(fd); release(fd); }
function added(fd = fs.openSync(__filename)) { fs.closeSync(fd); release(fd); }`,
};
const CALL_ARGUMENTS =
  '\n(async () => { for (const name of process.argv.slice(2)) await { old, added }[name](); })();\n';

const calling = (...names) => [process.execPath, 'main.cjs', ...names];
const sides = ({ report: { findings } }) => findings.map((one) => [one.otherSide.function, one.baselined ?? false]);
const KNOWN = ['--baseline', 'base.json'];

async function withBaseline(rule) {
  const cwd = project({ 'main.cjs': FAULTS[rule] + CALL_ARGUMENTS });
  await run(cwd, calling('old'));
  fs.renameSync(path.join(cwd, 'out.json'), path.join(cwd, 'base.json'));
  return cwd;
}

describe('two faults on one line', () => {
  for (const rule of Object.keys(FAULTS)) {
    it(`${rule}: are two findings, and only the one in the baseline is known`, async () => {
      const cwd = await withBaseline(rule);
      for (const order of [calling('old', 'added', 'old'), calling('added', 'old', 'old')]) {
        const result = await run(cwd, order, [...KNOWN, '--fail-on', 'warning']);
        expect([result.status, sides(result)]).to.eql([
          66,
          [
            ['added', false],
            ['old', true],
          ],
        ]);
        expect(result.report.findings.map(({ count }) => count)).to.eql([1, 2]);
        expect(result.report.findings[1].fingerprint).to.equal(readJson(cwd, 'base.json').findings[0].fingerprint);
      }
    });

    it(`${rule}: the known one stays known after a change of layout`, async () => {
      const cwd = await withBaseline(rule);
      fs.writeFileSync(path.join(cwd, 'main.cjs'), FAULTS[rule].replaceAll('(', '(\n  ') + CALL_ARGUMENTS);
      expect(sides(await run(cwd, calling('old'), KNOWN))).to.eql([['old', true]]);
    });
  }

  it('are both printed and reported when each is in a process of its own', async () => {
    const both = "for (const name of ['old', 'added', 'old']) execFileSync(process.execPath, ['main.cjs', name]);";
    const cwd = project({
      'main.cjs': FAULTS['path-race'] + CALL_ARGUMENTS,
      'both.cjs': `const { execFileSync } = require('node:child_process');\n${both}`,
    });
    const {
      stderr,
      report: { findings },
    } = await run(cwd, 'both.cjs');
    expect(findings.map(({ otherSide, count }) => `${otherSide.function} ${count}`)).to.have.members([
      'old 2',
      'added 1',
    ]);
    expect(new Set(findings.map(({ fingerprint }) => fingerprint)).size).to.equal(2);
    expect(timesIn(stderr, 'error path-race')).to.equal(2);
  });

  it('are both silenced by a comment on that line', async () => {
    const source = FAULTS['path-race'].replace('const load', '// iosan-ignore path-race: a test\n$&');
    const result = await run(project({ 'main.cjs': source + CALL_ARGUMENTS }), calling('old', 'added'));
    expect([result.status, result.report.findings, result.report.suppressed]).to.eql([0, [], 2]);
  });

  for (const [title, write, expected] of [
    ['are two when one exit cuts off two files', "require('node:fs').writeFile(NAME, 'x', () => {})", [undefined]],
    ['are one when an exit cuts off stdout, whichever line prints', 'process.stdout.write(NAME.repeat(4e6))', [true]],
  ]) {
    it(title, async () => {
      const writer = (name) => `function ${name}() { ${String(write).replace('NAME', `'${name}'`)}; }\n`;
      const exit = '({ old, added })[process.argv[2]]();\nprocess.exit();';
      const cwd = project({ 'main.cjs': writer('old') + writer('added') + exit });
      await run(cwd, calling('old'));
      fs.renameSync(path.join(cwd, 'out.json'), path.join(cwd, 'base.json'));
      const { findings } = (await run(cwd, calling('added'), KNOWN)).report;
      expect(findings.map(({ baselined }) => baselined)).to.eql(expected);
    });
  }

  it('are one finding when only the callers differ', async () => {
    const source = `${FAULTS['path-race']}\nold().then(() => old());`;
    const { findings } = (await run(project({ 'main.cjs': source }), 'main.cjs')).report;
    expect(findings.map(({ count }) => count)).to.eql([2]);
  });
});

describe('a baseline, when blame has moved', () => {
  const frame = (line) => ({ function: `f${line}`, file: 'a.js', line, column: 1 });
  /** Blames `line`, and has a stack for each list of lines. */
  const at = (line, stacks, more) =>
    finding({
      fingerprint: `at ${line}`,
      location: { file: 'a.js', line, column: 1 },
      stacks: stacks.map((lines) => ({ label: `${line} at`, frames: lines.map(frame) })),
      message: `blames ${line}`,
      ...more,
    });

  for (const [known, title, stored, present] of [
    [true, 'follows it to a caller', at(1, [[1, 2], [9]]), at(2, [[1, 2], [9]])],
    [true, 'follows it to another stack, in another order', at(1, [[1], [9]]), at(9, [[9], [1]])],
    [true, 'follows it to a stack that is new', at(9, [[9]]), at(1, [[1], [9]])],
    [true, 'follows it past a frame that is no longer shown', at(1, [[1, 2]]), at(2, [[2]])],
    [true, 'follows it from a function to its call', at(5, [[1], [9]]), at(1, [[1], [9]])],
    [true, 'follows it to a second caller of what happened twice', at(1, [[1, 2]], { count: 2 }), at(3, [[1, 3]])],
    [false, 'does not hold a second caller of what happened once', at(1, [[1, 2]]), at(3, [[1, 3]])],
    [false, 'does not hold another rule', at(1, [[1, 2]]), at(2, [[1, 2]], { rule: 'unflushed' })],
    [false, 'does not hold a call that collides with the known line', at(1, [[1], [1], [9]]), at(2, [[2], [1], [9]])],
    [false, 'does not hold a fault further in, under the known line', at(1, [[1]]), at(2, [[2, 1]])],
    [false, 'does not hold another function of the same stream', at(5, [[9]]), at(6, [[9]])],
    [
      false,
      'does not hold a stream that the same helper made for another caller',
      at(9, [[9, 3]]),
      at(1, [[1], [9, 4]]),
    ],
  ]) {
    it(title, () => {
      const root = project({ 'base.json': JSON.stringify(report([stored])) });
      const triage = new Triage(readAllowances({ baseline: path.join(root, 'base.json') }, root), root);
      expect(triage.isBaselined(present)).to.equal(known);
    });
  }
});

describe('a large baseline', () => {
  it('costs a few tries for each entry that has no key, and still finds the keys of the others', async () => {
    const late = "new (require('node:stream').PassThrough)().on('error', () => {}).end().write('x');\n";
    const cwd = project({ 'main.cjs': `function unused() {\n${late.repeat(5)}}\n${late}` });
    const [real] = (await run(cwd, 'main.cjs')).report.findings;
    let tries = 0;
    const keyless = Array.from({ length: 20_000 }, (_, index) => ({
      ...real,
      location: { ...real.location, line: 5000 },
      get fingerprint() {
        tries++;
        return String(index);
      },
    }));
    expect([...recoverLineKeys([...keyless, real]).keys()]).to.eql([real]);
    expect(tries).to.be.within(keyless.length, 20 * keyless.length);
  });
});
