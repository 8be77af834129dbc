import { expect } from 'chai';
import fc from 'fast-check';
import fs from 'node:fs';
import path from 'node:path';
import { node, project, runChecked } from '../../support/program.mjs';

/** `IOSAN_TEST_SEED` tries other programs. */
const SEED = Number(process.env.IOSAN_TEST_SEED ?? 1);
const PROGRAMS = 150;

const text = (...units) => fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 60, size: 'max' });
const DATA = fc.oneof(
  text('a', 'b', 'é', '倉', '\r\n', '\0'),
  text('a', 'b'),
  text('a'),
  fc.tuple(text('x', 'y', 'z'), fc.integer({ min: 2, max: 5 })).map(([unit, times]) => unit.repeat(times)),
);
const ACTIONS = [
  'loop',
  'loop',
  'pieces',
  'joined',
  'writeFile',
  'iterable',
  'stream',
  'byPath',
  'otherDescriptor',
].concat(['reopened', 'takingTurns', 'again', 'atSize', 'trimmed', 'rolledBack', 'read', 'read', 'truncate']);
const STEP = fc.record({
  action: fc.constantFrom(...ACTIONS),
  descriptor: fc.nat(3),
  form: fc.constantFrom('sync', 'callback', 'promise'),
  shape: fc.constantFrom('offset', 'options', 'copy', 'vector', 'string'),
  data: DATA,
  more: DATA,
  position: fc.option(fc.nat(200), { freq: 2 }),
});

/** Runs each program on a file of its own, through four descriptors. Prints what it read, and how many counts were short. */
async function interpret(require, programs) {
  const fs = require('node:fs');
  const { promisify } = require('node:util');
  const reads = [];
  let short = 0;
  const call = async (handle, form, name, args) => {
    if (form === 'sync') return fs[`${name}Sync`](handle.fd, ...args);
    return Object.values(
      await (form === 'promise' ? handle[name](...args) : promisify(fs[name])(handle.fd, ...args)),
    )[0];
  };
  const run = async (file, handles, { action, descriptor, form, shape, position: wanted, ...step }) => {
    const data = Buffer.from(step.data);
    const more = Buffer.from(step.more);
    const [appender, second] = handles.slice(2);
    const handle = handles[descriptor];
    const position = descriptor < 2 ? wanted : null;
    const once = async (to, bytes, from = 0, start = null) => {
      const at = start === null ? null : start + from;
      const rest = bytes.subarray(from);
      const args = {
        offset: [bytes, from, rest.length, at],
        options: [bytes, { offset: from, position: at }],
        copy: [Uint8Array.from(rest), 0, rest.length, at],
        vector: [[rest.subarray(0, 3), rest.subarray(3)], at],
        string: [rest.toString('latin1'), at, 'latin1'],
      }[shape];
      const count = await call(to, form, shape === 'vector' ? 'writev' : 'write', args);
      if (count < rest.length) short++;
      return from + count;
    };
    const all = async (to, bytes, from = 0, start = null) => {
      while (from < bytes.length) from = await once(to, bytes, from, start);
    };
    const size = () => fs.fstatSync(handle.fd).size;
    const actions = {
      loop: () => all(handle, data, 0, position),
      async pieces() {
        for (let done = await once(handle, data, 0, position); done < data.length;) {
          done = await once(handle, data.subarray(0, done + 3), done, position);
        }
      },
      joined: async () => all(handle, Buffer.concat([data, more]), await once(handle, data, 0, position), position),
      async writeFile() {
        const rest = data.subarray(await once(handle, data));
        if (form === 'sync') fs.writeFileSync(handle.fd, rest.toString('hex'), 'hex');
        else await (form === 'promise' ? handle.writeFile(rest) : promisify(fs.writeFile)(handle.fd, rest));
      },
      async iterable() {
        const rest = data.subarray(await once(handle, data));
        await handle.writeFile([rest.subarray(0, 1), rest.subarray(1), more]);
      },
      async stream() {
        const rest = data.subarray(await once(handle, data));
        await new Promise((resolve) =>
          fs.createWriteStream('', { fd: handle.fd, autoClose: false }).end(rest, resolve),
        );
      },
      async byPath() {
        const rest = Buffer.concat([data.subarray(await once(appender, data)), more]);
        if (form === 'sync') fs.appendFileSync(file, rest);
        else await (form === 'promise' ? fs.promises.appendFile : promisify(fs.appendFile))(file, rest);
      },
      async otherDescriptor() {
        if (position === null) await all(second, data, await once(appender, data));
        else await all(handles[1], data, await once(handles[0], data, 0, position), position);
      },
      async reopened() {
        for (let done = 0; done < data.length;) {
          const fresh = await fs.promises.open(file, 'a');
          done = await once(fresh, data, done);
          await fresh.close();
        }
      },
      async takingTurns() {
        const other = Buffer.concat([Buffer.from('#'), more]);
        const done = [await once(appender, data), await once(second, other)];
        await all(appender, data, done[0]);
        await all(second, other, done[1]);
      },
      async again() {
        for (let tries = 0; tries < 2; tries++)
          if ((await once(handles[0], data, 0, wanted ?? 0)) === data.length) return;
        await all(handles[0], data, 0, wanted ?? 0);
      },
      async atSize() {
        for (let done = 0; done < data.length;)
          done += await once(handles[0], data.subarray(done), 0, fs.fstatSync(handles[0].fd).size);
      },
      async trimmed() {
        const start = size();
        const done = await once(appender, data);
        await appender.truncate(start + done);
        await all(appender, data, done);
      },
      async rolledBack() {
        const start = size();
        if ((await once(appender, data)) === data.length) return;
        await appender.truncate(start);
        await all(appender, data);
      },
      async read() {
        let done = 0;
        for (let count = -1; count !== 0 && done < data.length; done += count) {
          const at = position === null ? null : position + done;
          const rest = data.subarray(done);
          const args =
            shape === 'vector' ? [[rest.subarray(0, 3), rest.subarray(3)], at] : [data, done, rest.length, at];
          count = await call(handles[descriptor % 2], form, shape === 'vector' ? 'readv' : 'read', args);
        }
        reads.push(data.toString('hex', 0, done));
      },
      truncate: () => handle.truncate(wanted ?? 0),
    };
    await actions[action]();
  };
  const kept = [];
  for (const [index, steps] of programs.entries()) {
    const file = `${index}.out`;
    const handles = [];
    for (const flags of ['w+', 'r+', 'a', 'a+']) handles.push(await fs.promises.open(file, flags));
    for (const step of steps) await run(file, handles, step);
    // The kill comes between this write and its retry.
    const last = handles.splice(index % 4, 1)[0];
    kept.push(last, fs.writeSync(last.fd, 'the last record'));
    for (const handle of handles) await handle.close();
  }
  fs.writeFileSync('outcome.json', JSON.stringify({ reads, short }));
  process.kill(process.pid, 'SIGKILL');
}

describe('random correct programs over files', () => {
  const programs = fc.sample(fc.array(STEP, { minLength: 1, maxLength: 8 }), { seed: SEED, numRuns: PROGRAMS });
  const source = `(${interpret.toString()})(require, ${JSON.stringify(programs)});`;
  const outcomeIn = (cwd) => ({
    ...JSON.parse(fs.readFileSync(path.join(cwd, 'outcome.json'), 'utf8')),
    files: programs.map((_, index) => fs.readFileSync(path.join(cwd, `${index}.out`), 'latin1')),
  });

  it('leave the same files with and without stress, also when they are killed, and get no error', async () => {
    const cwd = project({ 'main.cjs': source });
    await node(['main.cjs'], { cwd });
    const plain = outcomeIn(cwd);
    for (const seed of [SEED, SEED + 1]) {
      const run = await runChecked(source, { flag: `record stress=files seed=${seed}` });
      const { files, reads, short } = outcomeIn(run.cwd);
      files.forEach((file, index) => expect(file, JSON.stringify(programs[index])).to.equal(plain.files[index]));
      expect(reads).to.deep.equal(plain.reads);
      expect(short).to.be.above(PROGRAMS);
      expect(run.findings.filter(({ severity }) => severity === 'error').map(({ message }) => message)).to.deep.equal(
        [],
      );
    }
  });
});

describe('a write that is rolled back under stress', () => {
  it('leaves no rest that later data could be taken for', async () => {
    const { stdout } = await runChecked(
      (require) => {
        const fs = require('node:fs');
        const record = Buffer.from('key=abcdefgh');
        const ways = { fd: (fd) => fs.ftruncateSync(fd, 0), path: () => fs.writeFileSync('path', '') };
        for (const [file, rollBack] of Object.entries(ways)) {
          const fd = fs.openSync(file, 'a');
          const rest = record.subarray(fs.writeSync(fd, record));
          rollBack(fd);
          fs.appendFileSync(file, record);
          fs.appendFileSync(file, rest);
          fs.closeSync(fd);
          console.log(rest.length > 0, fs.statSync(file).size - rest.length);
        }
      },
      { flag: 'record stress=files seed=1' },
    );
    expect(stdout).to.equal('true 12\ntrue 12\n');
  });
});
