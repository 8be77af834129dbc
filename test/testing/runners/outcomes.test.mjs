import path from 'node:path';
import { expect } from 'chai';
import { node, PROJECT, project } from '../../support/program.mjs';
import { run, timesIn } from '../../support/reports.mjs';

const bin = (file) => path.join(PROJECT, 'node_modules', file);
const MOCHA = [bin('mocha/bin/mocha.js'), '--require', path.join(PROJECT, 'dist/testing/runners/mocha.js')];
const JEST = bin('jest/bin/jest.js');
const STREAM = "new (process.getBuiltinModule('node:stream').PassThrough)()";
const LATE_WRITE = `${STREAM}.on('error', () => {}).end().write('late');`;

describe('iosan/mocha leaves the outcome as it is', () => {
  async function outcome(cwd, IOSAN) {
    const { stdout, status } = await node([...MOCHA, '--reporter', 'json', 'a.cjs'], { cwd, env: { IOSAN } });
    const { passes, failures } = JSON.parse(stdout);
    const failed = failures.map(({ title, err }) => `${title}: ${err.message.slice(0, 28)}`);
    return { status, passed: passes.map(({ title }) => title), failed };
  }

  for (const [name, test, failure] of [
    ['an exception just after a test', "() => { setImmediate(() => { throw new Error('boom'); }); }", 'boom'],
    [
      'an exception just after done()',
      "(done) => { done(); process.nextTick(() => { throw new Error('boom'); }); }",
      'boom',
    ],
    [
      'an exception after a failure',
      "() => { setImmediate(() => { throw new Error('boom'); }); throw new Error('own'); }",
      'own',
    ],
    ['an exception during a test', "(done) => { setImmediate(() => { throw new Error('boom'); }); }", 'boom'],
    ['a real second done()', '(done) => { done(); done(); }', 'done() called multiple times'],
  ]) {
    it(`of ${name}`, async () => {
      const cwd = project({ 'a.cjs': `it('first', ${test}); it('second', () => {});` });
      const [off, on] = await Promise.all([outcome(cwd, '0'), outcome(cwd, 'record')]);
      expect(on).to.eql(off);
      expect(on.failed).to.eql([`first: ${failure}`]);
    });
  }
});

describe('iosan/jest', () => {
  it("tells a reporter's onTestCaseResult of the test that it fails", async () => {
    const cwd = project({
      'package.json': JSON.stringify({ jest: { setupFilesAfterEnv: ['iosan/jest'], reporters: ['./reporter.js'] } }),
      'reporter.js':
        'module.exports = class { onTestCaseResult(_, { title, status }) { console.log(title, status); } };',
      'a.test.js': `it('late', () => { ${LATE_WRITE} }); it('sound', () => { ${STREAM}.end(); });`,
    });
    const { stdout } = await node([JEST], { cwd, env: { IOSAN: 'record' } });
    expect(stdout).to.equal('late failed\nsound passed\n');
  });
});

describe('with IOSAN=1 alone, a clean run in one process ends with the summary', () => {
  const test = `it('sound', () => { ${STREAM}.end('all'); });`;
  for (const [name, args, header = ''] of [
    ['Mocha', [...MOCHA, 'a.test.js']],
    ['Jest', [JEST, '--runInBand']],
    ['node:test', ['--import', 'iosan/node-test', 'a.test.js'], "const { it } = require('node:test');"],
  ]) {
    it(name, async () => {
      const config = JSON.stringify({ jest: { setupFilesAfterEnv: ['iosan/jest'] } });
      const cwd = project({ 'package.json': config, 'a.test.js': header + test });
      const { status, stderr } = await node(args, { cwd, env: { IOSAN: '1' } });
      expect([status, timesIn(stderr, 'iosan: ')], stderr).to.eql([0, 1]);
      expect(stderr).to.match(/iosan: no findings\. Checked [1-9].*\n$/);
    });
  }
});

describe('Vitest without the hook', () => {
  const vitest = (body, ...options) =>
    run(project({ 'a.test.mjs': `import { it } from 'vitest';\nit('a', async () => { ${body} });` }), [
      process.execPath,
      bin('vitest/vitest.mjs'),
      'run',
      ...options,
    ]);

  for (const options of [
    ['--pool=forks'],
    ['--pool=threads'],
    ['--pool=vmForks'],
    ['--pool=threads', '--no-isolate'],
  ]) {
    it(`gets its checks at exit with ${options.join(' ')}`, async () => {
      const { status, report } = await vitest(`const out = ${STREAM}; out.cork(); out.write('held');`, ...options);
      expect([status, report.findings.map(({ rule, count }) => [rule, count])]).to.eql([66, [['unflushed', 1]]]);
    });
  }

  for (const pool of ['forks', 'threads']) {
    it(`has no worker called killed for I/O after its last message, with ${pool}`, async () => {
      const ticking = `(function tick() { ${STREAM}.resume().end('a'); setImmediate(tick); })();`;
      const { status, stderr } = await vitest(ticking, `--pool=${pool}`);
      expect(status).to.equal(0);
      expect(stderr).to.match(/iosan: no findings\. Checked [1-9]/);
    });
  }

  it('names a worker that is really killed, and its test file', async () => {
    const { stderr } = await vitest(`${STREAM}.end('a'); process.kill(process.pid, 'SIGKILL');`, '--pool=forks');
    expect(stderr).to.match(/1 process was killed or left running: process \d+ \(.*forks\.js\) in a\.test\.mjs\. /);
  });
});
