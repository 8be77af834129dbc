import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { CLI, node, PROJECT, project } from '../../support/program.mjs';
import { timesIn } from '../../support/reports.mjs';
import { suites } from './suites.mjs';

const bin = (file) => path.join(PROJECT, 'node_modules', file);
const readJson = (cwd, file) => JSON.parse(fs.readFileSync(path.join(cwd, file), 'utf8'));

const COMMON_JS = `
const { Writable } = require('node:stream');
const { capture } = require('iosan');`;
const SINON = `
let clock;
const fakeTimers = () => (clock = require('@sinonjs/fake-timers').install({ toFake: ['setTimeout', 'setImmediate', 'Date'] }));
const realTimers = () => clock.uninstall();`;
// mock-fs does not load on every version of Node.
const MOCK_FS = `
function mockFs() {
  const fs = process.getBuiltinModule('node:fs');
  if (parseInt(process.versions.node) <= 22) {
    const mock = process.getBuiltinModule('node:module').createRequire(process.cwd() + '/')('mock-fs');
    mock({});
    return mock.restore;
  }
  const saved = { ...fs };
  const names = ['openSync', 'readFileSync', 'writeSync', 'appendFileSync'];
  for (const name of names) fs[name] = () => { throw new Error('mocked'); };
  return () => names.forEach((name) => (fs[name] = saved[name]));
}`;

function jestStyleResults(cwd) {
  const tests = readJson(cwd, 'results.json').testResults.flatMap((file) => file.assertionResults);
  return tests.map(({ title, status }) => [title, status === 'passed']);
}

const RUNNERS = {
  mocha: {
    extension: 'cjs',
    suites: suites(`${COMMON_JS}${SINON}${MOCK_FS}\nconst concurrent = (name, fn) => describe(name, () => fn(it));`),
    args: (files) => [
      bin('mocha/bin/mocha.js'),
      '--require',
      'iosan/mocha',
      '--parallel',
      '--jobs',
      '2',
      '-R',
      'json',
      '-O',
      'output=results.json',
      ...files,
    ],
    results(cwd) {
      const { passes, failures } = readJson(cwd, 'results.json');
      return [...passes.map(({ title }) => [title, true]), ...failures.map(({ title }) => [title, false])];
    },
  },
  'node-test': {
    extension: 'cjs',
    suites: suites(`${COMMON_JS}${SINON}${MOCK_FS}
const { describe, it } = require('node:test');
const concurrent = (name, fn) => describe(name, { concurrency: true }, () => fn(it));`),
    args: (files) => ['--import', 'iosan/node-test', '--test', '--test-reporter=tap', ...files],
    results: (_cwd, stdout) =>
      [...stdout.matchAll(/^ *(not )?ok \d+ - (.*)$/gm)].map(([, not, title]) => [title, !not]),
  },
  jest: {
    extension: 'js',
    config: {
      'jest.config.json': JSON.stringify({
        setupFilesAfterEnv: ['iosan/jest'],
        cacheDirectory: '<rootDir>/.cache',
        transformIgnorePatterns: ['/node_modules/', '/dist/'],
      }),
    },
    suites: suites(`${COMMON_JS}${MOCK_FS}
if (!__filename.includes('mocked')) jest.doMock('node:fs');
const fakeTimers = () => jest.useFakeTimers();
const realTimers = () => jest.useRealTimers();
const concurrent = (name, fn) => describe(name, () => fn(it.concurrent));`),
    args: (files) => [bin('jest/bin/jest.js'), '--maxWorkers=2', '--json', '--outputFile=results.json', ...files],
    results: jestStyleResults,
  },
  vitest: {
    extension: 'ts',
    config: { 'vitest.config.mjs': 'export default { cacheDir: ".cache", test: { setupFiles: ["iosan/vitest"] } };' },
    suites: suites(
      `import { Writable } from 'node:stream';
import { describe, it, vi } from 'vitest';${MOCK_FS}
const { capture } = process.getBuiltinModule('node:module').createRequire(import.meta.url)('iosan');
vi.mock('node:fs');
const fakeTimers = () => vi.useFakeTimers();
const realTimers = () => vi.useRealTimers();
const concurrent = (name, fn) => describe.concurrent(name, () => fn(it));`,
      { typed: true },
    ),
    args: (files) => [
      bin('vitest/vitest.mjs'),
      'run',
      '--maxWorkers=2',
      '--reporter=default',
      '--reporter=json',
      '--outputFile=results.json',
      ...files,
    ],
    results: jestStyleResults,
  },
};

for (const [name, runner] of Object.entries(RUNNERS)) {
  describe(`iosan/${name}`, () => {
    const fileOf = (suite) => `${suite}.test.${runner.extension}`;

    async function run(names, { flag, prefix = [] }) {
      const files = Object.fromEntries(names.map((suite) => [fileOf(suite), runner.suites[suite]]));
      const cwd = project({ 'package.json': '{}', ...runner.config, ...files });
      // Mocha looks for a module from its own folder, which is not inside this project.
      const env = { NODE_PATH: path.join(cwd, 'node_modules'), ...(flag && { IOSAN: flag }) };
      const result = await node([...prefix, ...runner.args(Object.keys(files))], { cwd, env });
      const output = result.stdout + result.stderr;
      expect(output).not.to.include('internal fault');
      const tests = runner.results(cwd, result.stdout).filter(([title]) => /^(passes|fails) /.test(title));
      const titles = names.flatMap((suite) => runner.suites[suite].match(/(?<=it\(')[^']+/g));
      expect(
        tests.map(([title]) => title),
        output,
      ).to.have.members(titles);
      return { ...result, cwd, output, failed: tests.filter(([, passed]) => !passed).map(([title]) => title), titles };
    }

    it('does nothing while IOSAN is off', async () => {
      const { status, failed, output } = await run(['direct'], {});
      expect({ status, failed }, output).to.deep.equal({ status: 0, failed: [] });
      expect(output).not.to.include('iosan: ');
    });

    it('with IOSAN=1 alone, prints one line for a clean run, and none in record mode', async () => {
      const { status, output } = await run(['healthy', 'clean'], { flag: '1' });
      expect([status, timesIn(output, 'iosan: ')], output).to.eql([0, 1]);
      expect(output).to.include("iosan: checking the test runner's workers.");
      expect((await run(['healthy', 'clean'], { flag: 'record' })).output).not.to.include('iosan: ');
    });

    it('fails nothing under --fail-on never, and still reports the findings', async () => {
      const prefix = [CLI, 'run', '--fail-on', 'never', '--report', 'report.json', '--', process.execPath];
      const { cwd, status, failed, output } = await run(['direct', 'late', 'exit'], { prefix });
      expect({ status, failed }, output).to.deep.equal({ status: 0, failed: [] });
      const rules = readJson(cwd, 'report.json').findings.map(({ rule }) => rule);
      expect(rules).to.have.members(['write-after-end', 'double-close', 'write-after-end', 'unflushed']);
    });

    it('fails nothing with fail-on=never in IOSAN', async () => {
      const { status, failed, output } = await run(['direct', 'late', 'exit'], { flag: '1 fail-on=never' });
      expect({ status, failed }, output).to.deep.equal({ status: 0, failed: [] });
      expect(output).to.include('iosan: error write-after-end');
    });

    it('under iosan run, fails the tests that caused a finding, and names test and line in the report', async () => {
      const prefix = [CLI, 'run', '--report', 'report.json', '--', process.execPath];
      const { cwd, failed, titles, output } = await run(Object.keys(runner.suites), { prefix });
      expect(failed, output).to.have.members(titles.filter((title) => title.startsWith('fails')));
      const { findings } = readJson(cwd, 'report.json');
      const expected = [
        ['direct', '// misuse', 'write-after-end', /direct.*fails at once/],
        ['direct', 'controller.close()', 'double-close', /fails on a web stream/],
        ['mocked', '// mocked', 'write-after-end', /fails with fs mocked/],
        ['late', '// afterwards', 'write-after-end', /passes but leaves a fault behind/],
        ['exit', '// corked', 'unflushed', /passes but leaves bytes corked/],
      ];
      expect(findings, output).to.have.length(expected.length);
      for (const [suite, mark, rule, test] of expected) {
        const line = runner.suites[suite].split('\n').findIndex((text) => text.includes(mark)) + 1;
        const finding = findings.find(({ location }) => location.file === fileOf(suite) && location.line === line);
        expect(finding, `${mark}\n${output}`).to.include({ rule }).and.have.property('test').match(test);
        expect(finding.snippet).to.include(mark);
      }
    });

    for (const [suite, rule] of [
      ['late', 'write-after-end'],
      ['exit', 'unflushed'],
    ]) {
      it(`with IOSAN=1 alone, ${rule} after its test fails the run and no other test`, async () => {
        const { status, failed, output } = await run([suite, 'healthy'], { flag: '1' });
        expect(failed, output).to.deep.equal([]);
        expect(status, output).not.to.equal(0);
        expect(output).to.include(rule).and.include('passes but leaves');
      });
    }
  });
}

describe('setting a hook up', () => {
  const MISUSE = `it('late', () => void new PassThrough().on('error', () => {}).end().write('late'));`;

  it('iosan/vitest works where iosan cannot see the project’s Vitest', async () => {
    const cwd = project({
      'a.test.mjs': `import { PassThrough } from 'node:stream';\n${MISUSE}`,
      'vitest.config.mjs': `export default { test: { globals: true, setupFiles: ['iosan/vitest'] } };`,
    });
    const modules = path.join(cwd, '..', 'node_modules');
    const installed = path.join(cwd, 'node_modules', 'iosan');
    for (const link of [modules, installed]) fs.unlinkSync(link);
    for (const part of ['dist', 'package.json'])
      fs.cpSync(path.join(PROJECT, part), path.join(installed, part), { recursive: true });
    const { stdout, stderr } = await node([bin('vitest/vitest.mjs'), 'run'], { cwd, env: { IOSAN: 'record' } });
    expect(stdout + stderr).to.match(/ContractError.*write-after-end/);
  });

  it('iosan/jest in setupFiles says where it belongs', async () => {
    const cwd = project({ 'package.json': '{"jest":{"setupFiles":["iosan/jest"]}}', 'a.test.js': MISUSE });
    const { stderr } = await node([bin('jest/bin/jest.js')], { cwd, env: { IOSAN: '1' } });
    expect(stderr).to.include('iosan/jest belongs in "setupFilesAfterEnv"');
  });
});
