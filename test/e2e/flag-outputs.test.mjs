import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { exec, node, REGISTER } from '../support/program.mjs';
import { buggyProject, itWithMockFs, readJson, run, timesIn, withFlag } from '../support/reports.mjs';

const ENGINE = "require('node:events')[Symbol.for('iosan.engine')].engine";
const counts = (cwd) => readJson(cwd, 'r.json').findings.map(({ rule, count }) => `${rule} ${count}`);

describe('a process whose stacks cannot be read', () => {
  it('does not pass as clean', async () => {
    const args = ['--frozen-intrinsics', '-r', REGISTER, '-e', '0'];
    const { status, stderr } = await node(args, { env: { IOSAN: '1' } });
    expect(stderr).to.include('Error is frozen');
    expect(status).to.equal(70);
  });
});

describe('IOSAN without iosan run', () => {
  for (const [flag, script, code] of [
    ['1', 'error.cjs', 66],
    ['1', 'warning.cjs', 0],
    ['record', 'error.cjs', 0],
    ['1 fail-on=warning', 'warning.cjs', 66],
    ['1 fail-on=never', 'error.cjs', 0],
    ['1 exitcode=9', 'error.cjs', 9],
    ['1 exitcode=0', 'error.cjs', 0],
    ['throw suppressions=known', 'error.cjs', 0],
    ['1 suppressions=gone', 'clean.cjs', 2],
    ['1 report=r.txt', 'clean.cjs', 2],
    ['record report=known/r.json', 'clean.cjs', 70],
  ]) {
    it(`"${flag}" exits ${code} for ${script}`, async () => {
      expect((await withFlag(buggyProject({ known: '* bugs.cjs' }), flag, script)).status).to.equal(code);
    });
  }

  it('prints nothing for a clean program, and loads no library', async () => {
    const loaded = 'console.log(Object.keys(require.cache).filter((file) => /picomatch|commander|sarif/.test(file)))';
    const cwd = buggyProject({ 'main.cjs': loaded, '.iosanignore': '* buggy' });
    expect(await withFlag(cwd, '1', 'main.cjs')).to.include({ status: 0, stdout: '[]\n', stderr: '' });
  });

  it('prints a finding once, also if it was first only recorded, with the command that replays it', async () => {
    const main = "const bugs = require('./bugs.cjs'); bugs.error({ mode: 'record' }); bugs.error(); bugs.error();";
    const env = { GITHUB_ACTIONS: 'true' };
    const { stderr } = await withFlag(buggyProject({ 'main.cjs': main }), '1 stress seed=4', 'main.cjs', env);
    expect([timesIn(stderr, 'iosan: error short-write'), timesIn(stderr, '\n::error file=bugs.cjs,')]).to.eql([1, 1]);
    expect(stderr).to.match(/Replay: iosan run --stress --seed 4 -- node .*main\.cjs\n/);
  });

  it('prints the seed of a program that fails under stress', async () => {
    const { status, stderr } = await withFlag(buggyProject({ 'main.cjs': 'process.exit(4)' }), '1 stress', 'main.cjs');
    expect(status).to.equal(4);
    expect(stderr).to.match(/with seed (\d+)\. Replay: iosan run --stress --seed \1 /);
  });

  it("sums up dependencies' warnings unless asked", async () => {
    const cwd = buggyProject({ 'main.cjs': "require('buggy').warning();" });
    const { stderr } = await withFlag(cwd, '1', 'main.cjs');
    expect(stderr).to.include('1 warning in dependencies (buggy)').and.not.include('data-after-eof');
    expect((await withFlag(cwd, '1 warnings=all', 'main.cjs')).stderr).to.include('data-after-eof');
  });

  it('throws for no finding that .iosanignore or the baseline allows', async () => {
    const cwd = buggyProject({
      '.iosanignore': 'short-write buggy',
      'main.cjs': `
        const bugs = require('./bugs.cjs');
        require('buggy').error(); bugs.error(); bugs.warning(); bugs.warning();
        console.log(require('iosan').findings().length);`,
    });
    await withFlag(cwd, 'record report=old.json', 'error.cjs');
    const { status, stdout, stderr } = await withFlag(cwd, 'throw baseline=old.json', 'main.cjs');
    expect([status, stdout]).to.eql([0, '2\n']);
    expect(stderr).to.include('0 errors, 1 warning, 1 in the baseline, 1 suppressed');
  });

  for (const [name, main, stdout] of [
    ['that ends', "new Worker('./error.cjs').on('exit', console.log)", '0\n'],
    ['of a worker', `new Worker("new (require('worker_threads').Worker)('./error.cjs')", { eval: true })`, ''],
    ['that is cut off', "new Worker('./busy.cjs').on('message', () => process.exit())", ''],
  ]) {
    it(`gives the process 66 and the report the finding of a worker ${name}`, async () => {
      const cwd = buggyProject({
        'main.cjs': `const { Worker } = require('worker_threads'); ${main}`,
        'busy.cjs': "require('./error.cjs'); require('worker_threads').parentPort.postMessage(1); for (;;);",
      });
      expect(await withFlag(cwd, '1 report=r.json', 'main.cjs')).to.include({ status: 66, stdout });
      expect([counts(cwd), readJson(cwd, 'r.json').checked.processes]).to.eql([['short-write 1'], 1]);
    });
  }

  describe('report=', () => {
    it("keeps a child's findings when clean processes end later, and forgets them in the next run", async () => {
      const cwd = buggyProject({
        'main.cjs': `for (const script of ['error.cjs', 'error.cjs', 'clean.cjs']) {
          require('child_process').spawnSync(process.execPath, [...process.execArgv, script]);
        }`,
      });
      const flag = 'record report=r.json report="my dir/r.md"';
      await withFlag(cwd, flag, 'main.cjs');
      expect([counts(cwd), readJson(cwd, 'r.json').checked.processes]).to.eql([['short-write 2'], 4]);
      expect(fs.readFileSync(path.join(cwd, 'my dir/r.md'), 'utf8')).to.include('2 times');
      await withFlag(cwd, flag, 'clean.cjs');
      expect(counts(cwd)).to.eql([]);
    });

    it('merges the processes that an unchecked parent starts, together or in turn', async () => {
      const cwd = buggyProject();
      const script = 'n() { "$0" -r "$1" "$2"; }; for _ in 1 2 3; do n "$1" error.cjs & done; wait; n "$1" clean.cjs';
      const env = { IOSAN: 'record report=r.json', TMPDIR: cwd };
      await exec('sh', ['-c', script, process.execPath, REGISTER], { cwd, env });
      expect(counts(cwd)).to.eql(['short-write 3']);
    });

    it('is up to date after saveProgress(), although the process is killed', async () => {
      const main = `const bugs = require('./bugs.cjs'); bugs.error(); bugs.error(); bugs.warning(); require('buggy').error();
        ${ENGINE}.saveProgress(); process.kill(process.pid, 'SIGKILL');`;
      const cwd = buggyProject({ 'main.cjs': main });
      await withFlag(cwd, 'record report=r.json', 'main.cjs');
      expect(counts(cwd)).to.eql(['short-write 2', 'short-write 1', 'data-after-eof 1']);
    });

    it('does without a temporary folder, and without iosan/register', async () => {
      const cwd = buggyProject();
      await node(['error.cjs'], { cwd, env: { IOSAN: 'record report=r.json', TMPDIR: path.join(cwd, 'clean.cjs') } });
      expect(counts(cwd)).to.eql(['short-write 1']);
    });

    itWithMockFs('fails loudly while fs is still mocked at exit', async () => {
      const cwd = buggyProject({ 'main.cjs': "require('mock-fs')({});" });
      const { status, stderr } = await withFlag(cwd, '1 report=r.json', 'main.cjs');
      expect(status).to.equal(70);
      expect(stderr).to.include(`cannot write the report ${path.join(cwd, 'r.json')}`);
    });

    it('also works when a script under iosan run sets it', async () => {
      const cwd = buggyProject();
      const command = ['env', 'IOSAN=1 report=r.json', `TMPDIR=${cwd}`, process.execPath, 'error.cjs'];
      expect([(await run(cwd, command)).status, counts(cwd)]).to.eql([66, ['short-write 1']]);
    });
  });
});
