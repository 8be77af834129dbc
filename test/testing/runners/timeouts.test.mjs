import path from 'node:path';
import { expect } from 'chai';
import { node, PROJECT, project } from '../../support/program.mjs';

const bin = (file) => path.join(PROJECT, 'node_modules', file);

const STREAMS = `const { Transform, Writable } = require('node:stream');
exports.forgetful = () => new Transform({ transform() {} });
exports.slow = (held) => new Writable({ write: (chunk, encoding, done) => held.push(done) });
`;

/** `test(title, fn)` must give the test a short timeout. The clean-up destroys the evidence, as real ones do. */
const suite = (header) => `${header}
const { pipeline } = require('node:stream/promises');
const { forgetful, slow } = require('./streams.js');
const [held, open] = [[], []];
const keepAlive = setInterval(() => {}, 1000);
const into = (stream) => (open.push(stream), pipeline(['abc'], stream).catch(() => {}));
afterEach(() => open.splice(0).forEach((stream) => stream.destroy()));
after(() => clearInterval(keepAlive));
// On newer Nodes, Jest counts a pipeline that is still held as a leak.
after(() => held.splice(0).forEach((done) => done()));
limited('forgets', () => into(forgetful().resume()));
limited('is slow', () => { fakeTimers(); return into(slow(held)); });
`;

const MOCHA = `const fakeTimers = () => { clock = require('@sinonjs/fake-timers').install({ toFake: ['setTimeout'] }); };
let clock; afterEach(() => clock?.uninstall());
const limited = (title, fn) => it(title, fn).timeout(200);`;
const jestStyle = (
  api,
) => `const after = afterAll, fakeTimers = () => ${api}.useFakeTimers({ toFake: ['setTimeout'], doNotFake: ${api === 'jest' ? "['nextTick']" : 'undefined'} });
afterEach(() => void ${api}.useRealTimers());
const limited = (title, fn) => it(title, fn, 200);`;
const NODE_TEST = `const { it, after, afterEach, mock } = require('node:test');
const fakeTimers = () => mock.timers.enable({ apis: ['setTimeout'] });
const limited = (title, fn) => it(title, { timeout: 200 }, fn);`;

const mocha = (...flags) => [MOCHA, bin('mocha/bin/mocha.js'), '--require', 'iosan/mocha', ...flags, 'a.test.js'];
const jest = (...flags) => [
  jestStyle('jest'),
  bin('jest/bin/jest.js'),
  '--setupFilesAfterEnv=iosan/jest',
  '--transform={}',
  ...flags,
];
const vitest = (pool) => [jestStyle('vi'), bin('vitest/vitest.mjs'), 'run', `--pool=${pool}`];

const RUNS = {
  'mocha --exit': mocha('--exit'),
  'mocha --parallel': mocha('--parallel', '--jobs=2'),
  'node:test': [NODE_TEST, '--import', 'iosan/node-test', '--test', '--test-reporter=spec', 'a.test.js'],
  'jest --forceExit': jest('--forceExit'),
  'jest --detectOpenHandles': jest('--detectOpenHandles'),
  ...Object.fromEntries(['forks', 'threads', 'vmForks', 'vmThreads'].map((pool) => [`vitest ${pool}`, vitest(pool)])),
};

describe('a test that times out says what was stuck', () => {
  for (const [name, [header, ...args]] of Object.entries(RUNS)) {
    it(name, async () => {
      const cwd = project({
        'package.json': '{}',
        'vitest.config.mjs': "export default { test: { globals: true, setupFiles: ['iosan/vitest'] } };",
        'streams.js': STREAMS,
        'a.test.js': suite(header),
      });
      // In record mode iosan prints nothing itself, so all that shows is in the runner's failures.
      const { stdout, stderr, status } = await node(args, {
        cwd,
        env: { IOSAN: 'record', NO_COLOR: '1', NODE_PATH: path.join(cwd, 'node_modules') },
      });
      const output = stdout + stderr;
      expect(status, output).to.not.equal(0);
      expect(output).to.match(/time(d )?out[^]*error never-settles[^]*streams\.js:2:/i);
      expect(output).to.match(/_write\(3 bytes\) has not called back +<- the cause, at streams\.js:3:/);
      expect(output).to.not.match(/open handle|internal fault/);
    });
  }
});
