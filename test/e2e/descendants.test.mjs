import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { keepPreload } from '../../dist/instrument/setup/descendants/scripts.js';
import { exec, iosan, node, project, sourceOf } from '../support/program.mjs';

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
  const { findings, faults } = JSON.parse(fs.readFileSync(path.join(cwd, 'out.json'), 'utf8'));
  expect(faults).to.equal(undefined);
  return { ...result, cwd, count: findings[0]?.count ?? 0 };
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
    const manifest = JSON.stringify({ scripts: { test: 'OWN="a b" NODE_OPTIONS=--no-warnings node faulty.cjs' } });
    const { count, stdout } = await run('', { 'package.json': manifest }, ['npm', 'test', '--silent']);
    expect(count).to.equal(1);
    expect(JSON.parse(stdout)[1]).to.match(/ --no-warnings$/);
  });

  for (const [script, output] of [
    [`NODE_OPTIONS='a b' printenv NODE_OPTIONS`, `it's a b`],
    [`true && export NODE_OPTIONS=a; printenv NODE_OPTIONS`, `it's a`],
    [`env A=1 NODE_OPTIONS="a" printenv NODE_OPTIONS`, `it's a`],
    [`echo NODE_OPTIONS=a "; NODE_OPTIONS=b" '; NODE_OPTIONS=c'`, 'NODE_OPTIONS=a ; NODE_OPTIONS=b ; NODE_OPTIONS=c'],
    [`MY_NODE_OPTIONS=a printenv MY_NODE_OPTIONS`, 'a'],
    [`cat <<END\nNODE_OPTIONS=a\nEND`, 'NODE_OPTIONS=a'],
  ]) {
    it(`changes only assignments in the script ${JSON.stringify(script)}`, async () => {
      const { stdout } = await exec('sh', ['-c', keepPreload(script, "it's")]);
      expect(stdout).to.equal(`${output}\n`);
    });
  }
});
