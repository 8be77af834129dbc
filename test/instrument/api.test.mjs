import fs from 'node:fs';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import { capture, checked, configure, ContractError, findings } from 'iosan';
import { node, PROJECT, project, REGISTER, sourceOf } from '../support/program.mjs';

const run = (program, env, args = []) =>
  node([...args, 'main.cjs'], { cwd: project({ 'main.cjs': sourceOf(program) }), env });

function writeLate() {
  checked(
    new PassThrough().on('error', () => {}),
    { mode: 'record' },
  )
    .end()
    .write('late');
}

describe('when IOSAN is off', () => {
  it('checked() returns its argument, and nothing is patched or started', async () => {
    const program = (require) => {
      const assert = require('node:assert');
      const hooks = () => [require('node:events').init, require('node:fs').write, process.emit, process.eventNames()];
      const before = hooks();
      const { checked, isEnabled, findings } = require('iosan');
      require('iosan/register');
      const writer = { write: () => [0, null] };
      assert.strictEqual(checked(writer, { name: 'w', sink() {} }), writer);
      assert.deepStrictEqual([isEnabled(), findings(), hooks()], [false, [], before]);
      assert.ok(!Object.keys(require.cache).some((file) => file.endsWith('load-engine.js')));
    };
    expect(await run(program, { IOSAN: ' Off ' })).to.include({ stderr: '', status: 0 });
  });

  it('configure() switches checking on and off, and leaves the exit code alone', async () => {
    const program = (require) => {
      const { checked, configure, isEnabled } = require('iosan');
      const writer = { write: () => [0, null] };
      configure({ mode: 'record', sinks: [({ rule }) => console.log(rule)] });
      checked(writer).write(new Uint8Array(1));
      console.log(isEnabled());
      configure({ mode: 'off' });
      console.log(isEnabled(), checked(writer) === writer);
    };
    expect(await run(program)).to.include({ stdout: 'short-write\ntrue\nfalse true\n', status: 0 });
  });
});

describe('a wrong IOSAN word', () => {
  it('stops iosan/register with a usage error', async () => {
    const { stdout, stderr, status } = await run('console.log(1)', { IOSAN: 'lgo' }, ['-r', REGISTER]);
    expect({ stdout, status }).to.deep.equal({ stdout: '', status: 2 });
    expect(stderr).to.match(/unknown word "lgo"/);
  });
});

describe('checked()', () => {
  for (const [got, target] of Object.entries({ 'an object with none of these': {}, null: null, 'a string': 'text' })) {
    it(`says what it looked for in ${got}`, () => {
      expect(() => checked(target, { mode: 'log' })).to.throw(
        TypeError,
        new RegExp(`Node stream.*read, write.*It got ${got}`),
      );
    });
  }

  it('names a wrong option', () => {
    expect(() => checked(new PassThrough(), { mode: 'loud' })).to.throw(
      TypeError,
      /"mode".*log, throw, record, not "loud"/,
    );
    expect(() => checked(new PassThrough(), { mode: 'log', sink: 1 })).to.throw(
      TypeError,
      /"sink" option must be a function/,
    );
    expect(() => checked(new PassThrough(), { mode: 'log', stress: { seed: 0.5 } })).to.throw(
      TypeError,
      /"seed".*not 0.5/,
    );
    expect(() => configure({ sinks: [null] })).to.throw(TypeError, /"sinks"/);
    expect(() => configure({ enabled: true })).to.throw(TypeError, /no "enabled" option. It takes mode/);
  });
});

describe('a misspelt option', () => {
  it('of checked() is ignored, with one warning that gives the nearest name', async () => {
    const program = (require) => {
      for (const _ of [1, 2])
        require('iosan').checked({ write() {} }, { mode: 'log', dialekt: 'go', stress: { sead: 1 } });
    };
    expect(await run(program)).to.include({
      status: 0,
      stderr:
        'iosan: checked() has no "dialekt" option, so it is ignored. The nearest is "dialect".\n' +
        'iosan: "stress" has no "sead" option, so it is ignored. The nearest is "seed".\n',
    });
  });

  it('of configure() throws, with the nearest name', () => {
    expect(() => configure({ stres: true })).to.throw(TypeError, 'The nearest is "stress".');
  });
});

describe('capture()', () => {
  it('gives the findings, with their counts, and keeps them out of findings()', async () => {
    const before = findings().length;
    const found = await capture(() => [1, 2, 3].forEach(writeLate));
    expect(found.map(({ rule, count }) => [rule, count])).to.deep.equal([['write-after-end', 3]]);
    expect(findings()).to.have.length(before);
  });

  it('keeps overlapping captures apart', async () => {
    const later = (work) =>
      capture(async () => {
        await new Promise(setImmediate);
        work();
        await new Promise(setImmediate);
      });
    const found = await Promise.all([later(writeLate), later(() => {})]);
    expect(found.map((list) => list.length)).to.deep.equal([1, 0]);
  });

  it('passes on what the function throws, and rejects what is no function', async () => {
    const error = new Error('thrown');
    expect(await capture(() => Promise.reject(error)).catch((caught) => caught)).to.equal(error);
    expect(await capture(1).catch((caught) => caught)).to.be.instanceOf(TypeError);
  });

  it('keeps a stream that was left stuck on purpose out of the exit code', async () => {
    const program = (require) =>
      require('iosan').capture(() => new (require('node:stream').Writable)({ write() {} }).write('a', () => {}));
    expect(await run(program, { IOSAN: '1' }, ['-r', REGISTER])).to.include({ stderr: '', status: 0 });
  });
});

describe('several copies of iosan', () => {
  it('share one checker and one ContractError, from import and require', async () => {
    const cwd = project({
      'main.mjs': `
        import { createRequire } from 'node:module';
        import { checked, findings, ContractError } from 'iosan';
        const copy = createRequire(import.meta.url)('./copy/dist/index.js');
        const writer = copy.checked({ write: () => [0, null] }, { mode: 'throw' });
        try {
          checked(writer, { mode: 'throw' }).write(new Uint8Array(1));
        } catch (error) {
          console.log(error instanceof ContractError, error instanceof copy.ContractError, findings()[0].count, copy.findings().length);
        }`,
    });
    fs.cpSync(path.join(PROJECT, 'dist'), path.join(cwd, 'copy', 'dist'), { recursive: true });
    expect((await node(['main.mjs'], { cwd, env: { NODE_V8_COVERAGE: '' } })).stdout).to.equal('true true 1 1\n');
  });

  it('do not make a subclass of ContractError match every one', () => {
    class Special extends ContractError {}
    expect([new ContractError([]) instanceof Special, new Special([]) instanceof Special]).to.deep.equal([false, true]);
  });
});
