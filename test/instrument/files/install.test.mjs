import { expect } from 'chai';
import fs from 'node:fs';
import fsp from 'node:fs/promises';
import path from 'node:path';
import { capture, checked } from 'iosan';
import { node, project, REGISTER, runChecked, sourceOf } from '../../support/program.mjs';

/** Makes every call that the product of these lists gives, valid or not, and prints each outcome. */
async function everyOverload(require) {
  const fs = require('node:fs');
  const buffer = () => Buffer.from('ABCDEFGH');
  const options = [{}, null, { offset: 2 }, { length: 3, position: 1 }, { offset: 9 }, { position: 2n }];
  const tails = [[], ...options.map((one) => [one]), [1], [1, 4], [null, 4], [1, 4, 3], [1, 4, null], [null, 4, -1]];
  tails.push([0, 0, 0], [1, 99, 0], [-1, 2, 0], [1, 4, 2n], [1, 4, '2'], [1, 4, 1.5], [undefined, undefined, 2]);
  const ranges = () =>
    tails.flatMap((tail) => [
      [buffer(), ...tail],
      [new Uint16Array([1, 2, 3, 4]), ...tail],
    ]);
  const vectors = () =>
    [[], [3], [null], ['3']].flatMap((tail) => [
      [[buffer(), new DataView(new ArrayBuffer(3))], ...tail],
      [[], ...tail],
      [['x'], ...tail],
    ]);
  const lists = {
    read: () => [...ranges(), [], [null], [{ buffer: buffer(), offset: 1, position: 2 }], [{ length: 4 }], ['text']],
    write: () => [
      ...ranges(),
      ['héllo'],
      ['héllo', 2],
      ['héllo', null, 'latin1'],
      ['6869', 1, 'hex'],
      ['686', 1, 'hex'],
      [''],
      [7],
    ],
    readv: vectors,
    writev: vectors,
  };
  const forms = {
    sync: async (handle, name, args) => [fs[`${name}Sync`](handle.fd, ...args), args[0]],
    callback: (handle, name, args) =>
      new Promise((resolve, reject) =>
        fs[name](handle.fd, ...args, (error, ...rest) => (error ? reject(error) : resolve(rest))),
      ),
    promise: async (handle, name, args) => Object.values(await handle[name](...args)),
  };
  for (const [name, list] of Object.entries(lists)) {
    for (const [form, call] of Object.entries(forms)) {
      for (const args of list()) {
        fs.writeFileSync('file', '0123456789abcdef');
        const handle = await fs.promises.open('file', 'r+');
        const [count, given] = await call(handle, name, args).catch((error) => [error.code]);
        await handle.close();
        const memory = [given]
          .flat()
          .map((view) =>
            view?.buffer ? Buffer.from(view.buffer, view.byteOffset, view.byteLength).toString('hex', 0, 16) : view,
          );
        console.log(
          JSON.stringify({ name, form, count, same: given === args[0], memory, file: fs.readFileSync('file', 'hex') }),
        );
      }
    }
  }
}

describe('the hooks on fs', () => {
  describe('every overload', () => {
    const outcomes = ({ stdout }) =>
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
    let plain;
    before(
      async () =>
        (plain = outcomes(await node(['main.cjs'], { cwd: project({ 'main.cjs': sourceOf(everyOverload) }) }))),
    );

    it('gives what it gives unchecked', async () => {
      const run = await runChecked(everyOverload);
      expect(plain.length).to.be.above(300);
      expect(outcomes(run)).to.deep.equal(plain);
      expect(run.seen).to.deep.equal([]);
    });

    it('comes short under stress, fails as it does unchecked, and leaves the same file', async () => {
      const stressed = outcomes(await runChecked(everyOverload, { flag: 'record stress seed=1' }));
      const whole = [];
      plain.forEach((expected, index) => {
        const { count, same, file } = stressed[index];
        expect({ same, file }, JSON.stringify(expected)).to.deep.equal({ same: expected.same, file: expected.file });
        if (!(expected.count > 1)) expect(count, JSON.stringify(expected)).to.equal(expected.count);
        else if (!(count >= 1 && count < expected.count)) whole.push(`${index} ${JSON.stringify(expected)}`);
      });
      expect(whole).to.deep.equal([]);
    });
  });

  it('passes on unchanged what Node refuses or takes for empty, and lets it overlap nothing', async () => {
    const program = async (require) => {
      const fs = require('node:fs');
      const outcome = (run) =>
        (async () => run())().then(
          (result) => result?.bytesRead ?? result,
          ({ code }) => code,
        );
      fs.writeFileSync('file', '0123456789');
      const handle = await fs.promises.open('file', 'r+');
      for (const options of [{ length: null }, { offset: null }]) {
        const args = [Buffer.alloc(8), { ...options, position: 0 }];
        console.log(await outcome(() => fs.readSync(handle.fd, ...args)), await outcome(() => handle.read(...args)));
      }
      const refused = [[42], [{}], ['text', 'no such encoding'], ['text', { signal: AbortSignal.abort() }]];
      const calls = [['text'], ...refused].map((args) => outcome(() => handle.writeFile(...args)));
      console.log(await Promise.all(calls));
      await handle.close();
    };
    const plain = await node(['main.cjs'], { cwd: project({ 'main.cjs': sourceOf(program) }) });
    const run = await runChecked(program, { flag: 'record stress=files seed=1' });
    expect([run.stdout, run.seen]).to.deep.equal([plain.stdout, []]);
  });

  it('keeps names, lengths and the symbols that promisify reads', async () => {
    const program = (require) => {
      const describe = (owner) =>
        Object.entries(owner).map(
          ([key, fn]) =>
            typeof fn === 'function' && [key, fn.name, fn.length, Object.getOwnPropertySymbols(fn).map(String)],
        );
      console.log(JSON.stringify([describe(require('node:fs')), describe(require('node:fs/promises'))]));
    };
    const plain = await node(['main.cjs'], { cwd: project({ 'main.cjs': sourceOf(program) }) });
    expect((await runChecked(program)).stdout).to.equal(plain.stdout);
  });

  it('reaches named imports, also when they were made before iosan started', async () => {
    const cwd = project({
      'main.mjs': `
        import { closeSync, openSync } from 'node:fs';
        import { open } from 'node:fs/promises';
        await import('iosan/register');
        const fd = openSync('out', 'w');
        closeSync(fd);
        try { closeSync(fd); } catch {}
        const handle = await open('out');
        await handle.close();
        await handle.read().catch(() => {});`,
    });
    for (const args of [[], ['-r', REGISTER]]) {
      const { stderr } = await node([...args, 'main.mjs'], { cwd, env: { IOSAN: '1' } });
      expect(stderr).to.include('error double-close').and.include('error use-after-close');
    }
  });

  it('does not load fs/promises for a program that does not', async () => {
    const { stdout } = await runChecked(() =>
      console.log(process.moduleLoadList.includes('NativeModule internal/fs/promises')),
    );
    expect(stdout).to.equal('false\n');
  });

  it('says so, and fails the run, if a function cannot be hooked', async () => {
    const cwd = project({
      'lock.cjs': `Object.defineProperty(require('node:fs'), 'writev', { writable: false, configurable: false });`,
      'main.cjs': '',
    });
    const { stderr, status } = await node(['-r', './lock.cjs', '-r', REGISTER, 'main.cjs'], {
      cwd,
      env: { IOSAN: '1' },
    });
    expect(stderr).to.include('fs.writev cannot be hooked');
    expect(status).to.equal(70);
  });

  it('leaves an unhandled rejection of a handle unhandled', async () => {
    const { stdout } = await runChecked(async (require) => {
      process.on('unhandledRejection', ({ code }) => console.log(code));
      globalThis.handle = await require('node:fs/promises').open(__filename);
      void globalThis.handle.write('text');
    });
    expect(stdout).to.equal('EBADF\n');
  });

  it('keeps memory flat over many files and calls', async () => {
    const { stdout, seen } = await runChecked(
      async (require) => {
        const fs = require('node:fs');
        const heapAfter = async (files) => {
          for (let turn = 0; turn < files; turn++) {
            const fd = fs.openSync('out', 'r+');
            for (let at = 0; at < 4;) at += fs.writeSync(fd, Buffer.from('text'), at);
            fs.closeSync(fd);
            await (await fs.promises.open('out')).close();
          }
          await new Promise(setImmediate);
          globalThis.gc();
          return process.memoryUsage().heapUsed;
        };
        const early = await heapAfter(300);
        console.log((await heapAfter(3000)) - early);
      },
      { args: ['--expose-gc'], flag: 'record stress seed=1 stress-path=out', files: { out: '' } },
    );
    expect(seen).to.deep.equal([]);
    expect(Number(stdout)).to.be.below(1_500_000); // 250 bytes a file, which compiled code alone stays under.
  });
});

describe('checked(handle)', () => {
  it('checks that handle in place, under its name and its own stress', async () => {
    const file = path.join(project(), 'out');
    const handle = await fsp.open(file, 'a');
    let error;
    const findings = await capture(async () => {
      expect(checked(handle, { name: 'journal', mode: 'throw', stress: { seed: 7 } })).to.equal(handle);
      await checked(handle, { mode: 'throw' }).write('some text', 0);
      error = await handle.close().catch((thrown) => thrown);
    });
    expect(findings.map(({ rule, subject, seed }) => [rule, subject, seed])).to.deep.equal([
      ['short-write-ignored', 'journal', 7],
    ]);
    expect(error.findings).to.have.length(1);
    expect([handle.fd, fs.readFileSync(file, 'utf8')]).to.deep.equal([-1, 'some text']);
  });

  it('knows one that was closed before', async () => {
    const handle = await fsp.open(import.meta.filename);
    await handle.close();
    const findings = await capture(() =>
      checked(handle, { mode: 'record' })
        .readFile()
        .catch(() => {}),
    );
    expect(findings.map(({ rule }) => rule)).to.deep.equal(['use-after-close']);
  });
});
