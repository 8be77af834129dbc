import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { CLI, exec, node, PROJECT, project } from '../support/program.mjs';
import { BUGS, buggyProject, run, timesIn } from '../support/reports.mjs';

describe('iosan run', () => {
  it('covers children, grandchildren and workers, and prints their finding once', async () => {
    const cwd = buggyProject({
      'main.cjs': `
        const { spawnSync } = require('child_process');
        const depth = Number(process.argv[2] ?? 0);
        require('./bugs.cjs').error();
        if (depth < 2) console.log(spawnSync(process.execPath, [__filename, depth + 1], { cwd: '..' }).status);
        else new (require('worker_threads').Worker)(__dirname + '/error.cjs');`,
    });
    const { status, stdout, stderr, report } = await run(cwd, 'main.cjs');
    expect([status, stdout, report.checked.processes]).to.eql([66, '0\n', 3]);
    expect(report.findings.map(({ count, location }) => [count, location.file])).to.eql([[4, 'bugs.cjs']]);
    expect(timesIn(stderr, 'iosan: error short-write (implementer)')).to.equal(1);
    expect(stderr).to.match(/\niosan: 1 error, 0 warnings\. Checked \d+ calls on .* in 3 processes\.\n$/);
    expect(stderr + JSON.stringify(report)).not.to.include('\x1b');
  });

  for (const { script, options, code } of [
    { script: 'clean.cjs', options: ['--fail-on', 'warning'], code: 0 },
    { script: 'warning.cjs', options: [], code: 0 },
    { script: 'warning.cjs', options: ['--fail-on', 'WARNING'], code: 66 },
    { script: 'error.cjs', options: ['--fail-on', 'never'], code: 0 },
    { script: 'error.cjs', options: ['--mode', 'throw'], code: 1 },
    { script: 'three.cjs', options: [], code: 3 },
  ]) {
    it(`exits ${code} for ${[script, ...options].join(' ')}`, async () => {
      const cwd = buggyProject({ 'three.cjs': "require('./error.cjs'); process.exitCode = 3;" });
      expect((await run(cwd, script, options)).status).to.equal(code);
    });
  }

  it('covers a worker that evaluates a string or has its own execArgv', async () => {
    const cwd = buggyProject({
      'main.cjs': `
        const { Worker } = require('worker_threads');
        const source = "const out = new (require('stream').Writable)(); out.cork(); out.write('held');";
        new Worker(source, { eval: true });
        new Worker(source, { eval: true, execArgv: [] });`,
    });
    const { findings } = (await run(cwd, 'main.cjs')).report;
    expect(findings.map(({ rule, count }) => [rule, count])).to.eql([['unflushed', 2]]);
  });

  it('prints only the summary in record mode', async () => {
    const { status, stderr } = await run(buggyProject(), 'error.cjs', ['--mode', 'record']);
    expect(status).to.equal(66);
    expect(stderr).to.match(/^iosan: wrote the report out.json\niosan: 1 error[^\n]*\n$/);
  });

  it('prints a finding that was first only recorded once it comes in log mode', async () => {
    const first = "const bugs = require('./bugs.cjs'); bugs.error({ mode: 'record' });";
    const cwd = buggyProject({ 'quiet.cjs': first, 'both.cjs': `${first} bugs.error(); bugs.error();` });
    expect(timesIn((await run(cwd, 'quiet.cjs')).stderr, 'iosan: error')).to.equal(0);
    const { stderr, report } = await run(cwd, 'both.cjs');
    expect([timesIn(stderr, 'iosan: error'), report.findings[0].count]).to.eql([1, 3]);
  });

  it("sums up dependencies' warnings in one line unless asked", async () => {
    const cwd = buggyProject({ 'main.cjs': "require('buggy').warning();" });
    const { stderr, report } = await run(cwd, 'main.cjs');
    expect(report.findings).to.have.length(1);
    expect(stderr).to.match(
      /^iosan: 1 warning in dependencies \(buggy\)\. Show with --warnings all\.\n.*wrote.*\n[^\n]+\n$/,
    );
    expect((await run(cwd, 'main.cjs', ['--warnings', 'all'])).stderr).to.include('buggy 1.2.3');
  });

  it('colours a terminal, unless NO_COLOR is set', async () => {
    const cwd = buggyProject();
    const onTerminal = ['-qec', `"${process.execPath}" "${CLI}" run -- "${process.execPath}" error.cjs`, '/dev/null'];
    const output = async (env) => (await exec('script', onTerminal, { cwd, env: { TERM: 'xterm', ...env } })).stdout;
    expect(await output({})).to.include('\x1b[1;31merror');
    expect(await output({ NO_COLOR: '1' })).to.include('iosan: error short-write');
  });

  it("passes on stdin, the arguments and the user's NODE_OPTIONS", async () => {
    const cwd = project({
      'main.cjs': 'console.log(process.title, process.argv[2]); process.stdin.pipe(process.stdout)',
    });
    const env = { NODE_OPTIONS: '--title=mine', IOSAN: 'off' };
    const args = [CLI, 'run', process.execPath, 'main.cjs', '--stress'];
    const { stdout, stderr } = await node(args, { cwd, env, input: 'typed' });
    expect(stdout).to.equal('mine --stress\ntyped');
    expect(stderr).to.match(/no findings.* in 1 process/);
  });

  it('works from a path with spaces and quotes', async () => {
    const cwd = project();
    const copy = path.join(cwd, 'my "odd" tools');
    for (const name of ['dist', 'package.json']) {
      fs.cpSync(path.join(PROJECT, name), path.join(copy, name), { recursive: true });
    }
    const args = [path.join(copy, 'dist/cli/main.js'), 'run', '--', process.execPath, '-e', '0'];
    expect((await node(args, { cwd, env: { TMPDIR: copy } })).stderr).to.match(/no findings.* in 1 process/);
  });

  it('does not check npm itself', async () => {
    const cwd = buggyProject({ 'package.json': '{ "scripts": { "test": "node error.cjs" } }' });
    const { status, report } = await run(cwd, ['npm', '--no-update-notifier', 'test']);
    expect([status, report.checked.processes]).to.eql([66, 1]);
  });

  it('says so when no Node process ran, or the command could not', async () => {
    const cwd = buggyProject();
    const unchecked = await run(cwd, ['env', 'NODE_OPTIONS=', process.execPath, 'clean.cjs']);
    expect(unchecked.status).to.equal(0);
    expect(unchecked.stderr).to.match(/NODE_OPTIONS.*\n.*wrote.*\niosan: no Node process was checked\.\n$/);
    const stderr = 'iosan: cannot run "./nothing": command not found.\n';
    expect(await run(cwd, ['./nothing'])).to.include({ status: 127, stderr });
    expect((await run(cwd, ['./clean.cjs'])).status).to.equal(126);
  });

  it('runs with one seed after another, and prints how to replay a finding or a failure', async () => {
    const cwd = buggyProject({
      'my main.cjs': `
        const { seed } = JSON.parse(process.env.IOSAN_RUN);
        console.log(String(seed));
        if (seed === 8) require('./error.cjs');
        if (seed === 7) process.exitCode = 5;`,
    });
    const { status, stdout, stderr, report } = await run(cwd, 'my main.cjs', ['--seed', '7', '--runs', '3']);
    expect([status, stdout, report.findings[0].seed]).to.eql([5, '7\n8\n9\n', 8]);
    for (const seed of [7, 8]) {
      expect(stderr).to.include(`Replay: iosan run --stress --seed ${seed} -- ${process.execPath} 'my main.cjs'`);
    }
    expect((await run(cwd, 'my main.cjs', ['--runs', '2'])).stdout).to.equal('undefined\nundefined\n');
  });

  it('puts none of the data in any report', async () => {
    const cwd = buggyProject({ 'main.cjs': "require('buggy').open().write(Buffer.from(process.env.DATA));" });
    const files = ['json', 'sarif', 'xml', 'html', 'md'].map((extension) => `a/b/r.${extension}`);
    const options = files.flatMap((file) => ['--report', file]);
    await run(cwd, 'main.cjs', options, { env: { DATA: 'hunter2' } });
    for (const file of files) {
      expect(fs.readFileSync(path.join(cwd, file), 'utf8'))
        .to.include('short-write')
        .and.not.include('hunter2');
    }
  });

  it('leaves out suppressed findings, does not throw for them, and points out unused lines', async () => {
    const cwd = buggyProject({ '.iosanignore': 'short-write *.cjs # known\nunflushed gone\n' });
    const { status, stderr, report } = await run(cwd, 'error.cjs', ['--mode', 'throw']);
    expect([status, report.findings, report.suppressed]).to.eql([0, [], 1]);
    expect(stderr).to.match(
      /^iosan: unused suppression at .iosanignore:2: unflushed gone\n.*wrote.*\n.*1 suppressed[^\n]+\n$/,
    );
  });

  it('fails only on what a baseline from another folder lacks, although lines moved', async () => {
    const old = JSON.stringify((await run(buggyProject(), 'error.cjs')).report);
    const cwd = buggyProject({
      'bugs.cjs': `\n// moved\n${BUGS}`,
      'old.json': old,
      'again.json': old,
      'both.cjs': "require('./error.cjs'); require('buggy').error();",
    });
    const command = ['sh', '-c', `rm old.json && "${process.execPath}" error.cjs`];
    const known = await run(cwd, command, ['--baseline', 'old.json', '--mode', 'throw']);
    expect([known.status, known.report.findings[0].baselined]).to.eql([0, true]);
    expect(known.stderr).to.match(/^.*wrote.*\niosan: no new findings, 1 in the baseline/);
    const fresh = await run(cwd, 'both.cjs', ['--baseline', 'again.json']);
    expect([fresh.status, timesIn(fresh.stderr, 'iosan: error')]).to.eql([66, 1]);
  });
});
