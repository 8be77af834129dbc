import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { parseDuration } from '../../dist/report/duration.js';
import { iosan, project } from '../support/program.mjs';

const isRunning = (pid) => {
  try {
    return !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
};

// Shells start in no time, so a loaded machine has them all ready before the limit.
const TREE = `
  trap 'echo asked > polite; exit 0' TERM
  (setsid sh -c 'echo $$ >> pids; exec sleep 40' > /dev/null 2>&1 &)
  env -i sh -c 'trap "" TERM; echo $$ >> pids; exec sleep 40' &
  wait`;

describe('iosan run --timeout', () => {
  it('reads seconds, with or without a unit', () => {
    expect(['0.5', '30s', '2m', '250ms', '1H'].map(parseDuration)).to.eql([500, 30_000, 120_000, 250, 3_600_000]);
    for (const text of ['', '0', '-1', 'soon', '1e3', '5 s', '9999h']) expect(parseDuration(text)).to.equal(undefined);
  });

  it('says what a time looks like when it gets something else', async () => {
    const { status, stderr } = await iosan(['run', '--timeout', 'soon', '--', 'true'], { cwd: project({}) });
    expect(status).to.equal(2);
    expect(stderr).to.include('30s or 2m');
  });

  it('asks first, then ends orphans and those that refuse, stops the runs, and exits 124', async function () {
    if (process.platform !== 'linux') this.skip();
    const cwd = project({ 'tree.sh': TREE });
    const { status, stderr } = await iosan(['run', '--timeout', '1.5', '--runs', '3', '--', 'sh', 'tree.sh'], { cwd });
    const read = (name) => fs.readFileSync(path.join(cwd, name), 'utf8');
    expect([status, read('polite')], stderr).to.eql([124, 'asked\n']);
    expect(read('pids').trim().split('\n').map(isRunning)).to.eql([false, false]);
    expect(stderr).to.include('timed out after 1.5 s').and.include('run 1 of 3: timed out').and.not.include('run 2');
  });

  it('keeps the exit code of a command that ends in time', async () => {
    const { status } = await iosan(['run', '--timeout', '2m', '--', process.execPath, '-e', 'process.exit(3)']);
    expect(status).to.equal(3);
  });
});
