import { expect } from 'chai';
import fc from 'fast-check';
import { node, project, runChecked } from '../../support/program.mjs';

const STEP = fc.record({
  writing: fc.boolean(),
  form: fc.constantFrom('sync', 'callback', 'promise'),
  vector: fc.boolean(),
  text: fc.string({ unit: fc.constantFrom('a', 'b', 'é', '倉', '\r\n'), minLength: 2, maxLength: 300 }),
  position: fc.option(fc.nat(400)),
});
const PROGRAM = fc.record({
  flags: fc.constantFrom('w+', 'a+'),
  steps: fc.array(STEP, { minLength: 1, maxLength: 8 }),
});
const RULES = [
  'short-write-ignored',
  'short-read-ignored',
  'concurrent-call',
  'buffer-reused',
  'use-after-close',
  'double-close',
  'never-closed',
];

/** Runs each program on a file of its own. Prints its events, and the rules that it broke. */
async function interpret(require, programs) {
  const fs = require('node:fs');
  const { promisify } = require('node:util');
  const call = async (handle, { writing, form, vector }, bytes, position) => {
    const name = `${writing ? 'write' : 'read'}${vector ? 'v' : ''}`;
    const args = vector ? [[bytes.subarray(0, 3), bytes.subarray(3)], position] : [bytes, 0, bytes.length, position];
    if (form === 'sync') return fs[`${name}Sync`](handle.fd, ...args);
    return Object.values(
      await (form === 'promise' ? handle[name](...args) : promisify(fs[name])(handle.fd, ...args)),
    )[0];
  };
  const faults = {
    'short-write-ignored': (handle, step, bytes) =>
      call(handle, { ...step, writing: true }, Buffer.concat([bytes, Buffer.from('0123456789')]), step.position),
    'short-read-ignored': async (handle, _step, bytes) => {
      await handle.writeFile(bytes);
      const { bytesRead } = await handle.read(bytes, { position: 0 });
      return bytesRead;
    },
    'concurrent-call': (handle, _step, bytes) => Promise.all([handle.writeFile(bytes), handle.writeFile(bytes)]),
    'buffer-reused': (handle, step, bytes) => {
      const written = call(
        handle,
        { ...step, writing: true, form: step.form === 'sync' ? 'promise' : step.form },
        bytes,
        null,
      );
      bytes[bytes.length - 1]++;
      return written;
    },
    'use-after-close': async (_handle, step, bytes, file) => {
      const other = await fs.promises.open(file, 'r+');
      const { fd } = other;
      await other.close();
      await call(step.form === 'promise' ? other : { fd }, step, bytes, step.position).catch(() => {});
    },
    'double-close': async (_handle, _step, _bytes, file) => {
      const fd = fs.openSync(file);
      fs.closeSync(fd);
      await promisify(fs.close)(fd).catch(() => {});
    },
    'never-closed': (_handle, _step, _bytes, file) => [1, 2, 3].map(() => fs.openSync(file)),
  };
  for (const [index, { flags, steps, fault }] of programs.entries()) {
    const events = [];
    const run = async () => {
      const file = `${index}.out`;
      const handle = await fs.promises.open(file, flags);
      if (fault?.startsWith('short-')) require('iosan').checked(handle, { stress: { seed: index } });
      for (const step of steps) {
        const bytes = Buffer.from(step.text);
        process.nextTick(() => events.push('tick'));
        let done = 0;
        for (let count = -1; count !== 0 && done < bytes.length; done += count) {
          count = await call(handle, step, bytes.subarray(done), step.position === null ? null : step.position + done);
        }
        events.push(bytes.toString('hex', 0, done));
      }
      await faults[fault]?.(handle, steps[0], Buffer.from(steps[0].text), file);
      await handle.close();
      events.push(fs.readFileSync(file, 'hex'));
    };
    // A leak is judged only at exit, so it is left to the report.
    const found = fault === 'never-closed' ? ((await run()) ?? []) : await require('iosan').capture(run);
    console.log(JSON.stringify({ events, rules: [...new Set(found.map(({ rule }) => rule))] }));
  }
}

const source = (programs) => `(${interpret.toString()})(require, ${JSON.stringify(programs)});`;
const lines = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('random programs over files', () => {
  it('legal ones give the same events checked, unchecked and under stress, and no finding', async () => {
    const program = source(fc.sample(PROGRAM, { seed: 1, numRuns: 120 }));
    const plain = lines(await node(['main.cjs'], { cwd: project({ 'main.cjs': program }) }));
    expect(plain).to.have.length(120);
    for (const flag of ['record', 'record stress seed=1', 'record stress seed=2']) {
      const run = await runChecked(program, { flag });
      expect(lines(run), flag).to.deep.equal(plain);
      expect(run.seen).to.deep.equal([]);
    }
  });

  it('one planted fault gives exactly its rule', async () => {
    const programs = fc
      .sample(PROGRAM, { seed: 2, numRuns: 140 })
      .map((one, index) => ({ ...one, fault: RULES[index % RULES.length] }));
    const run = await runChecked(source(programs));
    expect(lines(run).map(({ rules }) => rules)).to.deep.equal(
      programs.map(({ fault }) => (fault === 'never-closed' ? [] : [fault])),
    );
    expect(run.findings.map(({ rule, count }) => [rule, count])).to.deep.equal([['never-closed', 60]]);
  });
});
