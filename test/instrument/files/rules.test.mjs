import { expect } from 'chai';
import { runCases } from '../../support/file-program.mjs';
import { runChecked } from '../../support/program.mjs';

/** By rule and title: the severity, or `undefined` for legal code, and the program. */
const CASES = {
  'concurrent-call': {
    'two writes at the cursor': [
      'error',
      async ({ fsp, file }) => {
        const handle = await fsp.open(file, 'w');
        const first = handle.write('one');
        await Promise.all([first, handle.writeFile('two')]); // here
        await handle.close();
      },
    ],
    'records that are appended side by side': [
      'warning',
      async ({ fsp, file }) => {
        const handle = await fsp.open(file, 'a');
        const first = handle.appendFile('one');
        await Promise.all([first, handle.appendFile('two')]); // here
        await handle.close();
      },
    ],
    'appendFile on a file that was not opened to append': [
      'error',
      async ({ fsp, file }) => {
        const handle = await fsp.open(file, 'w');
        const first = handle.appendFile('one');
        await Promise.all([first, handle.appendFile('two')]); // here
        await handle.close();
      },
    ],
    'a sync write past a pending one': [
      'error',
      async ({ fs, promisify, file }) => {
        const fd = fs.openSync(file, 'a');
        const first = promisify(fs.write)(fd, 'one');
        fs.writeSync(fd, 'two'); // here
        await first;
        fs.closeSync(fd);
      },
    ],
    'the same in a function that is called flushSync, when the program goes on': [
      'error',
      async ({ fs, promisify, file }) => {
        const fd = fs.openSync(file, 'a');
        const first = promisify(fs.write)(fd, 'one');
        const flushSync = () => fs.writeSync(fd, 'two'); // here
        flushSync();
        await first;
        fs.closeSync(fd);
      },
    ],
    'positioned writes that disagree on a range': [
      'error',
      async ({ fsp, file }) => {
        const handle = await fsp.open(file, 'w');
        const first = handle.write('abcd', 0);
        await Promise.all([first, handle.write('xy', 3)]); // here
        await handle.close();
      },
    ],
    'two reads at the cursor': [
      'warning',
      async ({ fsp, source }) => {
        const handle = await fsp.open(source);
        const first = handle.read();
        await Promise.all([first, handle.read()]); // here
        await handle.close();
      },
    ],
    'a read and a write at the cursor': [
      'warning',
      async ({ fsp, source }) => {
        const handle = await fsp.open(source, 'r+');
        const first = handle.read();
        await Promise.all([first, handle.write('x')]); // here
        await handle.close();
      },
    ],
    'positioned calls that are apart or agree, beside one at the cursor': [
      undefined,
      async ({ fsp, file }) => {
        const handle = await fsp.open(file, 'w+');
        const calls = [handle.write('abcd', 10), handle.write('de', 13), handle.write('f', 15), handle.write('cursor')];
        await Promise.all([...calls, handle.read({ position: 0 }), handle.read({ position: 0 })]);
        await handle.close();
      },
    ],
    'a write from the callback of the last': [
      undefined,
      async ({ fs, file }) => {
        const fd = fs.openSync(file, 'w');
        await new Promise((resolve) => fs.write(fd, 'one', () => fs.write(fd, 'two', () => fs.close(fd, resolve))));
      },
    ],
  },
  'buffer-reused': {
    'a change while the write is pending': [
      'error',
      async ({ fs, promisify, file }) => {
        const fd = fs.openSync(file, 'w');
        const buffer = Buffer.alloc(70_000);
        const written = promisify(fs.writev)(fd, [Buffer.alloc(1), buffer]); // here
        buffer[69_999] = 1;
        await written;
        fs.closeSync(fd);
      },
    ],
    'two reads into the same memory': [
      'warning',
      async ({ fsp, source }) => {
        const handle = await fsp.open(source);
        const buffer = Buffer.alloc(8);
        const first = handle.read(buffer, 0, 8, 0);
        await Promise.all([first, handle.read(buffer, 4, 4, 8)]); // here
        await handle.close();
      },
    ],
    'a change outside the written range, or after the write': [
      undefined,
      async ({ fsp, file }) => {
        const handle = await fsp.open(file, 'w');
        const buffer = Buffer.alloc(8);
        const written = handle.write(buffer, 2, 4);
        buffer[1] = buffer[6] = 1;
        await written;
        buffer.fill(2);
        await handle.close();
      },
    ],
  },
  'use-after-close': {
    'a write to a closed descriptor': [
      'error',
      async ({ fs, file }) => {
        const fd = fs.openSync(file, 'w');
        fs.closeSync(fd);
        fs.writeSync(fd, 'late'); // here
      },
    ],
    'a call while the close is under way': [
      'error',
      async ({ fs, promisify, source }) => {
        const fd = fs.openSync(source);
        const closed = promisify(fs.close)(fd);
        await Promise.allSettled([closed, promisify(fs.fsync)(fd)]); // here
      },
    ],
    'a read from a closed handle': [
      'error',
      async ({ fsp, source }) => {
        const handle = await fsp.open(source);
        await handle.close();
        await handle.read(); // here
      },
    ],
    "a web stream's read-ahead on a closed handle": [
      'warning',
      async ({ fsp, source }) => {
        const handle = await fsp.open(source);
        const body = new ReadableStream({
          async pull() {
            await handle.close();
            await handle.read(); // here
          },
        });
        await body.getReader().closed.catch(() => {});
      },
    ],
    "the same in a function that is given as the stream's pull": [
      'warning',
      async ({ fsp, source }) => {
        const handle = await fsp.open(source);
        const fill = async () => {
          await handle.close();
          await handle.read(); // here
        };
        await new ReadableStream({ pull: fill }).getReader().closed.catch(() => {});
      },
    ],
    'a late read in a function that is only called pull': [
      'error',
      async ({ fsp, source }) => {
        const handle = await fsp.open(source);
        await handle.close();
        const pull = () => handle.read(); // here
        await pull();
      },
    ],
    'a look at whether a handle is closed': [
      undefined,
      async ({ fsp, source }) => {
        const handle = await fsp.open(source);
        await handle.close();
        await handle.stat().catch(() => {});
      },
    ],
    'a number that code which we cannot see has opened again': [
      undefined,
      async ({ fs, require, source }) => {
        const fd = fs.openSync(source);
        fs.closeSync(fd);
        const unseen = require(require.resolve('iosan').replace('index.js', 'report/builtins.js'));
        if (unseen.openSync(source) !== fd) throw new Error('another number');
        const count = fs.readSync(fd, Buffer.alloc(4));
        fs.closeSync(fd);
        return count;
      },
    ],
    'closing a handle with a call pending': [
      undefined,
      async ({ fsp, file }) => {
        const handle = await fsp.open(file, 'w');
        await Promise.all([handle.write('text'), handle.close()]);
      },
    ],
  },
  'double-close': {
    'a second close': [
      'error',
      async ({ fs, source }) => {
        const fd = fs.openSync(source);
        fs.closeSync(fd);
        fs.closeSync(fd); // here
      },
    ],
    'closing the descriptor of a stream that closes it too': [
      'error',
      async ({ fs, source }) => {
        const stream = fs.createReadStream(source);
        const fd = await new Promise((resolve) => stream.on('open', resolve));
        fs.closeSync(fd); // here
        await new Promise((resolve) => stream.destroy().on('error', resolve));
      },
    ],
    'a second close of a handle, and a number that is used again': [
      undefined,
      async ({ fs, fsp, source }) => {
        const handle = await fsp.open(source);
        await Promise.all([handle.close(), handle.close()]);
        for (let turn = 0; turn < 3; turn++) fs.closeSync(fs.openSync(source));
      },
    ],
  },
  'never-closed': {
    'one line that leaves three open': [
      'warning',
      async ({ fs, promisify, source }) => {
        for (let turn = 0; turn < 3; turn++) await promisify(fs.open)(source); // here
      },
    ],
    'read streams that nobody reads': [
      'warning',
      async ({ fs, source }) => {
        for (let turn = 0; turn < 3; turn++) fs.createReadStream(source); // here
        await new Promise((resolve) => fs.createReadStream(source).resume().on('close', resolve));
      },
    ],
    'two that stay open, and many that are closed': [
      undefined,
      async ({ fs, fsp, require, source }) => {
        for (let turn = 0; turn < 2; turn++) fs.openSync(source);
        for (let turn = 0; turn < 4; turn++) await (await fsp.open(source)).createReadStream().toArray();
        const { port1, port2 } = new (require('node:worker_threads').MessageChannel)();
        for (let turn = 0; turn < 4; turn++) {
          const handle = await fsp.open(source);
          port1.postMessage(handle, [handle]);
          await (await new Promise((resolve) => port2.once('message', resolve))).close();
        }
        port1.close();
      },
    ],
  },
};

describe('the rules for files', () => {
  const all = Object.values(CASES).flatMap(Object.entries);
  let outcomes;
  before(async () => (outcomes = await runCases(Object.fromEntries(all.map(([title, [, run]]) => [title, run])))));

  for (const [rule, cases] of Object.entries(CASES)) {
    describe(rule, () => {
      for (const [title, [severity]] of Object.entries(cases)) {
        it(`${severity ? 'fires' : 'is quiet'}: ${title}`, () => {
          const { seen, findings, result } = outcomes[title];
          expect(seen).to.deep.equal(severity ? [`${severity} ${rule}`] : []);
          if (severity) expect(findings[0].snippet).to.match(/\/\/ here$/);
          else expect(result?.threw).to.equal(undefined);
        });
      }
    });
  }

  it('use-after-close: blames a close that overtakes a pending call', async () => {
    const { findings } = await runChecked((require) => {
      const fs = require('node:fs');
      const fd = fs.openSync('out', 'w');
      fs.write(fd, 'text', () => {});
      fs.closeSync(fd);
    });
    expect(findings.map(({ rule, snippet }) => [rule, snippet.trim()])).to.deep.equal([
      ['use-after-close', 'fs.closeSync(fd);'],
    ]);
  });

  it("concurrent-call: a last flush before process.exit() or in an 'exit' listener is only a warning", async () => {
    const { seen } = await runChecked((require) => {
      const fs = require('node:fs');
      const fd = fs.openSync('log', 'a');
      fs.write(fd, 'one', () => {});
      const flushSync = () => fs.writeSync(fd, 'two');
      flushSync();
      process.on('exit', () => fs.writeSync(fd, 'three'));
      process.exit();
    });
    const overlaps = seen.filter((finding) => finding.endsWith('concurrent-call'));
    expect(overlaps).to.deep.equal(['warning concurrent-call', 'warning concurrent-call']);
  });

  it('never-closed: fires for one handle that is collected while open', async () => {
    const { findings } = await runChecked(
      async (require) => {
        process.on('uncaughtException', () => {}); // Newer versions of Node throw when they collect it.
        await require('node:fs/promises')
          .open(__filename)
          .then(() => {});
        for (let turn = 0; turn < 3; turn++)
          await new Promise((resolve) => setTimeout(resolve, 1)).then(() => globalThis.gc());
      },
      { args: ['--expose-gc'] },
    );
    expect(findings.map(({ rule, subject }) => `${rule} ${subject}`)).to.deep.equal(['never-closed main.cjs']);
    expect(findings[0].message).to.include('garbage-collected');
  });

  it('buffer-reused: a chunk of a write stream is reported once', async () => {
    const { seen } = await runChecked(async (require) => {
      const handle = await require('node:fs/promises').open('out', 'w');
      const stream = handle.createWriteStream();
      const chunk = Buffer.alloc(10);
      await new Promise(setImmediate);
      stream.end(chunk);
      chunk.fill(1);
    });
    expect(seen).to.deep.equal(['error buffer-reused']);
  });

  it('raises an error finding in throw mode, as each form of call does', async () => {
    const cases = {
      sync: CASES['use-after-close']['a write to a closed descriptor'][1],
      closeSync: CASES['double-close']['a second close'][1],
      promise: CASES['use-after-close']['a read from a closed handle'][1],
      overlap: CASES['concurrent-call']['two writes at the cursor'][1],
      callback: CASES['buffer-reused']['a change while the write is pending'][1],
      refused: async ({ fs, source }) => {
        const fd = fs.openSync(source);
        fs.closeSync(fd);
        const calls = [fs.read, fs.fsync, fs.close].map((call) => new Promise((resolve) => call(fd, resolve)));
        return { threw: [...new Set((await Promise.all(calls)).map(({ code }) => code))].join() };
      },
      dropped: async ({ fs, promisify, file, TEXT }) => {
        const fd = fs.openSync(file, 'w');
        fs.writeSync(fd, TEXT);
        await promisify(fs.close)(fd);
      },
    };
    const thrown = await runCases(cases, { flag: 'throw stress seed=1' });
    for (const [name, { result }] of Object.entries(thrown))
      expect(result, name).to.deep.equal({ threw: 'ERR_IOSAN_CONTRACT' });
  });
});
