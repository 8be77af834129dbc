import { expect } from 'chai';
import { runChecked } from '../support/program.mjs';
import { itWithMockFs } from '../support/reports.mjs';

const LATE_WRITE = "new (require('node:stream').PassThrough)().on('error', () => {}).end().write('late');";
const STUCK = "new (require('node:stream').Writable)({ write() {} }).write('a', () => {});";

describe('the exit code under the IOSAN flag', () => {
  const cases = [
    ['a natural end', '', 66],
    ['process.exit(0)', 'process.exit(0)', 66],
    ["the program's own failure", 'process.exitCode = 3', 3],
    ['a crash', "throw new Error('crash')", 1],
    ['an exit handler that sets the code', "process.on('exit', () => (process.exitCode = 0))", 66],
    ['an exit handler that exits', "process.on('exit', () => process.exit(0))", 66],
    ['removed exit handlers', "process.removeAllListeners('exit')", 66],
    ['a library that puts back its own process.emit', "process.emit = require('node:events').prototype.emit", 66],
  ];
  for (const [title, ending, status] of cases) {
    it(`is ${status} after an error finding and ${title}`, async () => {
      expect((await runChecked(LATE_WRITE + ending, { flag: 'log' })).status).to.equal(status);
    });
  }

  it('is untouched in record mode', async () => {
    expect(await runChecked(LATE_WRITE, { flag: 'record' })).to.include({ status: 0, stderr: '' });
  });
});

describe('what is still owed at exit', () => {
  it('is not judged after a crash', async () => {
    expect((await runChecked(`${STUCK} setImmediate(() => { throw new Error('crash'); });`)).seen).to.deep.equal([]);
  });

  it("is not judged when work from 'beforeExit' calls process.exit()", async () => {
    const program = `${STUCK} process.once('beforeExit', () => setImmediate(() => process.exit()));`;
    expect((await runChecked(program)).seen).to.deep.equal([]);
  });

  it("is not judged when a program emits 'exit' by hand, but is at the real one", async () => {
    const { stdout, seen } = await runChecked(
      `${STUCK} process.emit('exit', 0); console.log(require('iosan').findings().length);`,
    );
    expect({ stdout, seen }).to.deep.equal({ stdout: '0\n', seen: ['error never-settles'] });
  });

  itWithMockFs('is judged with fake timers and a mocked fs in place', async () => {
    const program = `require('@sinonjs/fake-timers').install(); const mock = require('mock-fs'); mock({}); ${STUCK} mock.restore();`;
    expect((await runChecked(program)).seen).to.deep.equal(['error never-settles']);
  });
});
