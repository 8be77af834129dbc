import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { parse } from 'acorn';
import { expect } from 'chai';
import { exec, iosan, node, project, REGISTER, sourceOf } from '../support/program.mjs';

const FAULTY = `
  const stream = new (require('node:stream').PassThrough)().on('error', () => {});
  stream.end().write('late');
  const { NODE_OPTIONS } = process.env;
  const line = JSON.stringify([Object.keys(process.env).filter((name) => /^(IOSAN|OWN)/.test(name)), NODE_OPTIONS]);
  require('node:fs').writeSync(1, line + '\\n');
`;

async function run(program, files = {}, command = ['node', 'main.cjs']) {
  const cwd = project({ 'main.cjs': sourceOf(program), 'faulty.cjs': FAULTY, ...files });
  const result = await iosan(['run', '--report', 'out.json', '--', ...command], { cwd });
  const { findings, faults, unchecked } = JSON.parse(fs.readFileSync(path.join(cwd, 'out.json'), 'utf8'));
  expect(faults).to.equal(undefined);
  return { ...result, cwd, unchecked, count: findings[0]?.count ?? 0 };
}

describe('iosan run, when a program replaces the environment', () => {
  it('checks children started in every way, which see only what they were given', async () => {
    const { count, stdout, cwd } = await run(async (require) => {
      const children = require('node:child_process');
      const { once } = require('node:events');
      const options = { env: Object.create({ OWN: 'a=b' }), stdio: 'inherit' };
      children.spawnSync(process.execPath, ['faulty.cjs'], options);
      children.execFileSync(process.execPath, ['faulty.cjs'], { ...options, env: { NODE_OPTIONS: '--no-warnings' } });
      children.execSync(`"${process.execPath}" faulty.cjs`, options);
      await once(children.fork('faulty.cjs', options), 'exit');
      await once(children.spawn(`"${process.execPath}" faulty.cjs`, { ...options, shell: true }), 'exit');
    });
    expect(count).to.equal(5);
    expect(stdout).to.equal((await node(['main.cjs'], { cwd })).stdout);
  });

  it('checks workers, and the children and workers of such a child', async () => {
    const middle = `
      import { spawnSync } from 'node:child_process';
      import { Worker } from 'node:worker_threads';
      spawnSync(process.execPath, ['faulty.cjs'], { stdio: 'inherit' });
      new Worker('./faulty.cjs');
    `;
    const { count, stdout, cwd } = await run(
      (require) => {
        require('node:child_process').spawnSync(process.execPath, ['middle.mjs'], { env: {}, stdio: 'inherit' });
        const { Worker } = require('node:worker_threads');
        class Own extends Worker {}
        const worker = new Own('./faulty.cjs', { env: { OWN: '1' }, execArgv: [] });
        worker.on('exit', () => console.log(worker instanceof Own, Worker.prototype.constructor === Worker));
      },
      { 'middle.mjs': middle },
    );
    expect(count).to.equal(3);
    expect(stdout).to.equal((await node(['main.cjs'], { cwd })).stdout);
  });

  it('checks a child whose NODE_OPTIONS is overwritten, as by cross-env', async () => {
    const { count, stdout } = await run((require) => {
      const env = { ...process.env, NODE_OPTIONS: '--no-warnings' };
      require('node:child_process').spawn(process.execPath, ['faulty.cjs'], { env, stdio: 'inherit' });
    });
    expect(count).to.equal(1);
    expect(JSON.parse(stdout)[1]).to.equal('--no-warnings');
  });

  it('leaves alone a child with its own IOSAN, a program that is not Node, and wrong arguments', async () => {
    const { count, stdout } = await run((require) => {
      const { execFileSync, spawnSync } = require('node:child_process');
      spawnSync(process.execPath, ['faulty.cjs'], { env: { IOSAN: '0' } });
      console.log(String(execFileSync('/usr/bin/env', { env: { OWN: '1' } })).includes('IOSAN'));
      try {
        spawnSync(process.execPath, [], 'options');
      } catch (error) {
        console.log(error.code);
      }
    });
    expect(count).to.equal(0);
    expect(stdout).to.equal('false\nERR_INVALID_ARG_TYPE\n');
  });

  it('checks an npm script that sets NODE_OPTIONS', async () => {
    const test = 'if true; then OWN="a b" NODE_OPTIONS=--no-warnings node faulty.cjs; fi';
    const manifest = JSON.stringify({ scripts: { test } });
    const { count, stdout } = await run('', { 'package.json': manifest }, ['npm', 'test', '--silent']);
    expect(count).to.equal(1);
    expect(JSON.parse(stdout)[1]).to.equal('--no-warnings');
  });

  it('checks Node under a shell script, whatever that does to the variables', async () => {
    const files = {
      '.env': 'NODE_OPTIONS="--no-deprecation"',
      'run.sh': `
        NODE_OPTIONS="--title='a b'" node faulty.cjs
        env -i PATH="$PATH" OWN-NAME=1 node faulty.cjs
        node --env-file=.env faulty.cjs
        IOSAN=0 node faulty.cjs > /dev/null
        echo 'console.log(process.argv0, process.argv.slice(2), process.env.PATH)' | node - "it's" ''
      `,
    };
    const { count, stdout, cwd } = await run('', files, ['sh', 'run.sh']);
    expect(count).to.equal(3);
    const withoutOurs = (text) => text.replaceAll(/"IOSAN\w*",?/g, '').replaceAll(',]', ']');
    expect(withoutOurs(stdout)).to.equal((await exec('sh', ['run.sh'], { cwd })).stdout);
  });

  it('checks a script with a #! line, which sees only what it was given', async () => {
    const { count, stdout } = await run(
      (require) => {
        require('node:fs').chmodSync('tool', 0o755);
        const env = { PATH: process.env.PATH, NODE_V8_COVERAGE: undefined };
        require('node:child_process').execFileSync('./tool', ['--permission-mode'], { env, stdio: 'inherit' });
      },
      { tool: `#!/usr/bin/env node\n${FAULTY}; console.log(Object.keys(process.env).join())` },
    );
    expect({ count, stdout }).to.deep.equal({ count: 1, stdout: '[[],null]\nPATH\n' });
  });

  it('does not make node appear on a PATH that lacks it', async () => {
    const { stdout } = await run((require) => {
      require('node:child_process').execSync('echo $PATH', { env: { PATH: '/nowhere' }, stdio: 'inherit' });
    });
    expect(stdout).to.equal('/nowhere\n');
  });

  it('checks workers with any options, which get exactly those', async () => {
    const worker = `${FAULTY}; require('node:fs').writeSync(1,
      JSON.stringify([require('node:worker_threads').workerData, process.execArgv]) + '\\n');`;
    const middle = async (require) => {
      const { SHARE_ENV, Worker } = require('node:worker_threads');
      const inherited = Object.create({ workerData: 7, env: Object.create({ OWN: 'inherited' }) });
      for (const options of [
        inherited,
        { env: SHARE_ENV },
        { env: SHARE_ENV, execArgv: ['--no-warnings'] },
        { execArgv: [] },
      ])
        await require('node:events').once(new Worker('./worker.cjs', options), 'exit');
    };
    const { count, stdout, cwd } = await run(
      (require) =>
        require('node:child_process').spawnSync(process.execPath, ['middle.cjs'], { env: {}, stdio: 'inherit' }),
      { 'middle.cjs': sourceOf(middle), 'worker.cjs': worker },
    );
    expect(count).to.equal(4);
    expect(stdout).to.equal((await node(['main.cjs'], { cwd })).stdout);
  });

  it('keeps the NODE_OPTIONS of an --env-file', async () => {
    const files = { '.env': 'NODE_OPTIONS="--require ./faulty.cjs"' };
    const { count, stdout } = await run('', files, [process.execPath, '--env-file', '.env', 'main.cjs']);
    expect([count, JSON.parse(stdout)[1]]).to.deep.equal([1, '--require ./faulty.cjs']);
  });
});

describe('iosan run, with a process that it cannot check', () => {
  it('lets an older Node run, and counts it', async () => {
    const main = (require) => {
      const env = { ...process.env, NODE_OPTIONS: `--require ./old.cjs ${process.env.NODE_OPTIONS}` };
      for (const _ of [1, 2])
        require('node:child_process').execFileSync(process.execPath, ['-p', '1'], { env, stdio: 'inherit' });
    };
    const { stdout, status, unchecked } = await run(main, { 'old.cjs': 'delete process.getBuiltinModule;' });
    expect([stdout, status, unchecked[0].count]).to.deep.equal(['1\n1\n', 0, 2]);
    expect(unchecked[0].reason).to.include(`ran on Node ${process.versions.node}`);
  });

  it('loads nothing before that which an older Node cannot parse', () => {
    expect(() => parse(fs.readFileSync(REGISTER, 'utf8'), { ecmaVersion: 2015 })).not.to.throw();
  });

  it('lets a child under the permission model run, and says what it lacks', async () => {
    const { stdout, status, unchecked } = await run((require) => {
      const flag = process.allowedNodeEnvironmentFlags.has('--permission')
        ? '--permission'
        : '--experimental-permission';
      const env = { ...process.env, NODE_V8_COVERAGE: '' };
      require('node:child_process').execFileSync(process.execPath, [flag, '-p', '1'], { env, stdio: 'inherit' });
    });
    expect([stdout, status]).to.deep.equal(['1\n', 0]);
    expect(unchecked[0].reason).to.include('--allow-fs-read');
  });

  it('leaves the exit code of a process that outlives the run', async () => {
    const late = `
      const fs = require('node:fs');
      process.send('started', () => process.disconnect());
      const timer = setInterval(() => {
        if (!fs.existsSync('over')) return;
        clearInterval(timer);
        require('./faulty.cjs');
        require('node:child_process').execFileSync(process.execPath, ['faulty.cjs'], { stdio: 'inherit' });
      }, 20);
      setTimeout(process.exit, 50_000, 1).unref();`;
    const main = (require) => {
      const line = `"${process.execPath}" late.cjs 2> errors; echo $? > draft; mv draft status`;
      const child = require('node:child_process').spawn('sh', ['-c', line], {
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      });
      child.on('message', () => process.exit());
    };
    const { cwd } = await run(main, { 'late.cjs': late });
    const at = (name) => path.join(cwd, name);
    fs.writeFileSync(at('over'), '');
    while (!fs.existsSync(at('status'))) await setTimeout(20);
    expect(['status', 'errors'].map((name) => fs.readFileSync(at(name), 'utf8'))).to.deep.equal(['0\n', '']);
  });
});
