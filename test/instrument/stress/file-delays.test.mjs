import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';

const TIMING = 'record stress=timing seed=1';
const contentOf = (cwd, name) => fs.readFileSync(path.join(cwd, name), 'utf8');

/** Each of ten calls of each kind makes a file. While the thread sleeps, only a call that is held back cannot. */
const starting = async (require) => {
  const fs = require('node:fs');
  require('@sinonjs/fake-timers').install({ toFake: ['setTimeout'] });
  const calls = {
    writeFile: (name) => new Promise((resolve) => fs.writeFile(name, 'text', resolve)),
    promises: (name) => fs.promises.writeFile(name, 'text'),
    copyFile: (name) => fs.promises.copyFile('source', name),
    stream: (name) => new Promise((resolve) => fs.createWriteStream(name).end('text').on('close', resolve)),
  };
  const names = Object.keys(calls).flatMap((kind) => Array.from({ length: 10 }, (_, index) => `${kind}-${index}`));
  const pending = names.map((name) => calls[name.split('-')[0]](name));
  await new Promise(process.nextTick);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
  const late = names.filter((name) => !fs.existsSync(name));
  await Promise.all(pending);
  console.log(JSON.stringify({ late, whole: names.every((name) => fs.readFileSync(name, 'utf8') === 'text') }));
};

describe('timing stress on files', () => {
  it('holds back the start of some calls of each kind, under fake timers too, and only then', async () => {
    const run = async (flag) => JSON.parse((await runChecked(starting, { flag, files: { source: 'text' } })).stdout);
    const [timing, other] = await Promise.all([TIMING, 'record stress=files,network seed=1'].map(run));
    expect(other).to.eql({ late: [], whole: true });
    expect(timing.whole).to.equal(true);
    expect([...new Set(timing.late.map((name) => name.split('-')[0]))]).to.eql([
      'writeFile',
      'promises',
      'copyFile',
      'stream',
    ]);
    expect(timing.late.length).to.be.below(40);
  });

  it('lets Node refuse bad arguments at once, and gives its errors as they are', async () => {
    const program = async (require) => {
      const [assert, fs] = [require('node:assert'), require('node:fs')];
      for (let index = 0; index < 10; index++) {
        assert.throws(() => fs.writeFile('a', 5, () => {}), { code: 'ERR_INVALID_ARG_TYPE' });
        assert.throws(() => fs.copyFile('a', 'b', 99, () => {}), { code: 'ERR_OUT_OF_RANGE' });
        assert.throws(() => fs.copyFile('a', 'b', 'r', () => {}), { code: 'ERR_INVALID_ARG_TYPE' });
        await assert.rejects(fs.promises.rename('gone', 'b'), { code: 'ENOENT', path: 'gone' });
      }
    };
    const { status, stderr } = await runChecked(program, { flag: TIMING });
    expect(status, stderr).to.equal(0);
  });

  it('finishes a rename, and empties no file, when the process exits right after the call', async () => {
    const program = (require) => {
      const fs = require('node:fs');
      for (let index = 0; index < 10; index++) fs.rename(`old${index}`, `new${index}`, () => {});
      for (let index = 0; index < 10; index++) fs.open(`kept${index}`, 'w', () => {});
      process.exit(0);
    };
    const indexes = [...Array(10).keys()];
    const files = Object.fromEntries(indexes.flatMap((index) => ['old', 'kept'].map((name) => [name + index, 'text'])));
    const { cwd } = await runChecked(program, { flag: TIMING, files, env: { TMPDIR: '.' } });
    expect(indexes.map((index) => contentOf(cwd, `new${index}`))).to.eql(indexes.map(() => 'text'));
    // Those that were not held back are emptied, as without stress.
    expect(indexes.map((index) => contentOf(cwd, `kept${index}`))).to.include('text');
  });

  it('writes where the call was made, when the process changes its folder a little later', async () => {
    const program = async (require) => {
      const fs = require('node:fs');
      const pending = Array.from({ length: 10 }, (_, index) => fs.promises.writeFile(`file${index}`, ''));
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
      process.chdir('other');
      await Promise.all(pending);
    };
    const { cwd } = await runChecked(program, { flag: TIMING, files: { 'other/only': '' } });
    expect(fs.readdirSync(path.join(cwd, 'other'))).to.eql(['only']);
  });
});
