import { expect } from 'chai';
import fs from 'node:fs';
import path from 'node:path';
import { runCases, runCasesUnderStress, TEXT } from '../../support/file-program.mjs';
import { CLI, exec, project, runChecked } from '../../support/program.mjs';

/** Each of these leaves TEXT in its file when no write comes short. */
const DROPS = {
  'a string, seen at the close': async ({ fs, file, TEXT }) => {
    const fd = fs.openSync(file, 'w');
    fs.writeSync(fd, TEXT); // here
    fs.closeSync(fd);
  },
  'a count that is added up and never read, seen at the next write': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'a');
    let _total = 0;
    for (let at = 0; at < DATA.length; at += 500) _total += fs.writeSync(fd, DATA.subarray(at, at + 500)); // here
    fs.closeSync(fd);
  },
  'a file that is renamed and never closed': async ({ fs, file, DATA }) => {
    fs.writeSync(fs.openSync(file, 'w'), DATA); // here
    fs.renameSync(file, `${file}.tmp`);
    fs.renameSync(`${file}.tmp`, file);
  },
  'positioned writes in parallel': async ({ fsp, file, DATA }) => {
    const handle = await fsp.open(file, 'w');
    const put = (at) => handle.write(DATA.subarray(at, at + 1000), { position: at }); // here
    await Promise.all([3000, 0, 2000, 1000].map(put));
    await handle.close();
  },
  'a position in append mode': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'a');
    fs.writeSync(fd, DATA, 0, DATA.length, 0); // here
    fs.closeSync(fd);
  },
  'writev with a callback': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    const parts = [DATA.subarray(0, 10), Buffer.alloc(0), DATA.subarray(10)];
    await new Promise((resolve) => fs.writev(fd, parts, (error) => resolve(error))); // here
    await new Promise((resolve) => fs.close(fd, resolve));
  },
  'base64 through util.promisify and graceful-fs': async ({ require, promisify, file, DATA }) => {
    const graceful = require('graceful-fs');
    const write = promisify(graceful.write);
    const fd = await promisify(graceful.open)(file, 'w');
    await write(fd, DATA.toString('base64'), 0, 'base64'); // here
    await promisify(graceful.close)(fd);
  },
  'a wrapper for any function': async ({ fs, file, DATA }) => {
    const wrap = (fn) =>
      function (...args) {
        return new Promise((resolve) => {
          fn(...args, (_error, count) => resolve(count));
        });
      };
    const write = wrap(fs.write);
    const fd = fs.openSync(file, 'w');
    await write(fd, DATA); // here
    fs.closeSync(fd);
  },
};

/** Each of these sends the rest wrongly, and what it sends is written. */
const MISUSES = {
  'a retry that is one byte off': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    const count = fs.writeSync(fd, DATA); // here
    fs.writeFileSync(fd, DATA.subarray(count > 1 ? count - 1 : 2));
    fs.closeSync(fd);
  },
  'a retry that forgets to move the position': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    for (let at = 0; at < DATA.length;) at += fs.writeSync(fd, DATA, at, DATA.length - at, 0); // here
    fs.closeSync(fd);
  },
};

/** Each of these drops the rest, but hands the count to code that may deal with it. */
const UNFOLLOWED = {
  'a count that is returned': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    const count = fs.writeSync(fd, DATA); // here
    fs.closeSync(fd);
    return count;
  },
  'a count that goes into a field': async ({ fs, file, DATA }) => {
    const log = { fd: fs.openSync(file, 'a'), size: 0 };
    for (let at = 0; at < DATA.length; at += 500) log.size += fs.writeSync(log.fd, DATA.subarray(at, at + 500)); // here
    fs.closeSync(log.fd);
  },
  'a size that is asked for in place of the count': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    fs.writeSync(fd, DATA); // here
    fs.writeFileSync(fd, DATA.subarray(fs.fstatSync(fd).size));
    fs.closeSync(fd);
  },
};

const LEGAL = {
  'a retry by path': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'a');
    const count = fs.writeSync(fd, DATA);
    fs.appendFileSync(file, DATA.subarray(count));
    fs.closeSync(fd);
  },
  'a retry by offset': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    for (let at = 0; at < DATA.length;) at += fs.writeSync(fd, DATA, at);
    fs.closeSync(fd);
  },
  'a retry by subarray and position, in parallel': async ({ fsp, file, DATA }) => {
    const handle = await fsp.open(file, 'w');
    const put = async (position) => {
      for (let rest = DATA.subarray(position, position + 1000); rest.length > 0;) {
        const { bytesWritten } = await handle.write(rest, 0, rest.length, position);
        rest = rest.subarray(bytesWritten);
        position += bytesWritten;
      }
    };
    await Promise.all([0, 1000, 2000, 3000].map(put));
    await handle.close();
  },
  'a retry by a Buffer made from the string, with newer data joined on': async ({ fs, file, TEXT }) => {
    const fd = fs.openSync(file, 'a');
    const first = TEXT.slice(0, 900);
    const count = fs.writeSync(fd, first);
    fs.appendFileSync(fd, Buffer.concat([Buffer.from(first).subarray(count), Buffer.from(TEXT.slice(900))]));
    fs.closeSync(fd);
  },
  'a retry through writeFile on the handle': async ({ fsp, file, DATA }) => {
    const handle = await fsp.open(file, 'w');
    const first = await handle.writev([DATA.subarray(0, 100), DATA.subarray(100, 900)]);
    await handle.sync();
    await fsp.writeFile(handle, DATA.subarray(first.bytesWritten, 900));
    const second = await handle.write(DATA.subarray(900));
    await handle.appendFile([DATA.subarray(900 + second.bytesWritten)]);
    await handle.close();
  },
  'a loop inside a promise whose caller ignores the result': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    const write = (data) =>
      new Promise((resolve) => {
        const step = (at) => fs.write(fd, data, at, (_error, n) => (at + n - data.length ? step(at + n) : resolve()));
        step(0);
      });
    await write(DATA);
    fs.closeSync(fd);
  },
  'writing the whole again at its position': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    while (fs.writeSync(fd, DATA, 0, DATA.length, 0) < DATA.length);
    fs.closeSync(fd);
  },
  'a throw on a short count': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    try {
      const count = fs.writeSync(fd, DATA);
      if (count !== DATA.length) throw new Error('short');
    } finally {
      fs.closeSync(fd);
    }
  },
  'a failure passed to a callback': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    await new Promise((resolve) => {
      fs.write(fd, DATA, (error, count) => {
        if (error || count < DATA.length) return resolve(error ?? new Error('short'));
        resolve();
      });
    });
    fs.closeSync(fd);
  },
  'a rejection in the caller of a promise wrapper': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    const put = (data) => new Promise((resolve) => fs.write(fd, data, (_error, count) => resolve(count)));
    try {
      const count = await put(DATA);
      if (count === DATA.length) return;
      throw new Error('short');
    } finally {
      fs.closeSync(fd);
    }
  },
  'a throw in a then handler': async ({ fsp, file, DATA }) => {
    const handle = await fsp.open(file, 'w');
    await handle
      .write(DATA)
      .then(({ bytesWritten }) => {
        if (bytesWritten < DATA.length) throw new Error('short');
      })
      .finally(() => handle.close());
  },
  'a rollback by truncation': async ({ fs, file, DATA }) => {
    const fd = fs.openSync(file, 'w');
    const count = fs.writeSync(fd, 'other data', 0);
    fs.ftruncateSync(fd, 0);
    fs.writeFileSync(fd, DATA);
    fs.closeSync(fd);
    return count;
  },
  'a close that does not wait for the count': async ({ fsp, file, DATA }) => {
    const handle = await fsp.open(file, 'w');
    await Promise.all([handle.write(DATA), handle.close()]);
  },
  "Node's write stream with a start position": async ({ fs, file, DATA }) => {
    const stream = fs.createWriteStream(file, { start: 0 });
    for (let at = 0; at < DATA.length; at += 500) stream.write(DATA.subarray(at, at + 500));
    await new Promise((resolve) => stream.end().on('close', resolve));
  },
};

describe('short-write-ignored on files', () => {
  describe('under stress', () => {
    let runs;
    before(async () => (runs = await runCasesUnderStress({ ...DROPS, ...MISUSES, ...UNFOLLOWED, ...LEGAL })));

    for (const name of Object.keys(DROPS)) {
      it(`fires, and leaves the file whole: ${name}`, () => {
        for (const run of runs) {
          expect([...new Set(run[name].seen)]).to.deep.equal(['error short-write-ignored']);
          expect(run[name].findings[0].snippet).to.match(/\/\/ here$/);
          expect(run[name].written).to.equal(TEXT);
        }
      });
    }

    for (const [severity, cases] of Object.entries({ error: MISUSES, warning: UNFOLLOWED })) {
      for (const name of Object.keys(cases)) {
        it(`gives ${severity}: ${name}`, () => {
          for (const run of runs) {
            expect([...new Set(run[name].seen)]).to.deep.equal([`${severity} short-write-ignored`]);
            expect(run[name].findings[0].snippet).to.match(/\/\/ here$/);
            if (cases === UNFOLLOWED) expect(run[name].written).to.equal(TEXT);
          }
        });
      }
    }

    for (const name of Object.keys(LEGAL)) {
      it(`is quiet: ${name}`, () => {
        for (const run of runs) expect(run[name]).to.deep.include({ seen: [], written: TEXT });
      });
    }

    it('gives the numbers, the stacks and the seed', () => {
      const [{ message, stacks, seed }] = runs[2]['a string, seen at the close'].findings;
      const [, size, wrote, lost] =
        /^fs.writeSync\(fd \d+, (\d+) bytes\) wrote (\d+)\. It was closed, with (\d+) bytes? never/.exec(message);
      expect([Number(size), Number(wrote) + Number(lost)]).to.deep.equal([
        Buffer.byteLength(TEXT),
        Buffer.byteLength(TEXT),
      ]);
      expect(stacks.map(({ label }) => label)).to.deep.equal(['Short write at', 'Closed at', 'Opened at']);
      expect(seed).to.equal(3);
    });
  });

  it('finds a drop, and leaves the file whole, when every chunk is the same', async () => {
    const cases = {
      drop: async ({ fs, file }) => {
        const fd = fs.openSync(file, 'w');
        for (let chunk = 0; chunk < 9; chunk++) fs.writeSync(fd, Buffer.alloc(100, 'a'));
        fs.closeSync(fd);
      },
      fill: async ({ fs, file }) => {
        const fd = fs.openSync(file, 'w');
        for (let left = 900; left > 0;) left -= fs.writeSync(fd, Buffer.alloc(Math.min(100, left), 'a'));
        fs.closeSync(fd);
      },
    };
    const { drop, fill } = await runCases(cases, { flag: 'record stress seed=1' });
    expect(drop).to.deep.include({ seen: ['error short-write-ignored'], written: 'a'.repeat(900) });
    expect(fill).to.deep.include({ seen: [], written: 'a'.repeat(900) });
  });

  it('names a retry that takes bytes for characters', async () => {
    const cases = {
      decodes: async ({ fs, file }) => {
        const fd = fs.openSync(file, 'w');
        const text = '倉'.repeat(50);
        const count = fs.writeSync(fd, text);
        fs.writeFileSync(fd, Buffer.from(Buffer.from(text).subarray(count).toString()));
        fs.closeSync(fd);
      },
      characters: async ({ fs, file }) => {
        const fd = fs.openSync(file, 'w');
        const text = 'é倉'.repeat(50);
        const count = fs.writeSync(fd, text);
        if (count < text.length) fs.writeFileSync(fd, text.slice(count));
        fs.closeSync(fd);
      },
      steps: async ({ fs, file, TEXT }) => {
        const fd = fs.openSync(file, 'w');
        const count = fs.writeSync(fd, TEXT);
        fs.writeFileSync(fd, `${TEXT.slice(Buffer.from(TEXT).toString('utf8', 0, count).length)}more`);
        fs.closeSync(fd);
      },
    };
    const runs = await runCasesUnderStress(cases);
    for (const { characters } of runs) expect(characters.seen).to.deep.equal(['error short-write-ignored']);
    const messages = (name) => runs.flatMap((run) => run[name].findings.map(({ message }) => message)).join();
    expect(messages('decodes')).to.include('began with U+FFFD');
    expect(messages('characters')).to.include('compared with characters');
    expect(messages('steps')).to.include('resumed at byte');
  });

  it('writes a large write whole', async () => {
    const large = async ({ fs, file, DATA }) => {
      const data = Buffer.alloc(6_000_000, DATA);
      const fd = fs.openSync(file, 'w');
      const count = fs.writeSync(fd, data, 0, data.length, 0);
      fs.closeSync(fd);
      return [Math.sign(6_000_000 - count), fs.readFileSync(file).equals(data)];
    };
    const run = await runCases({ large }, { flag: 'record stress seed=1' });
    expect(run.large).to.deep.include({ result: [1, true], seen: ['warning short-write-ignored'] });
  });

  it('is a warning when a loop that knows how to retry is stopped', async () => {
    const stopped = async ({ fs, file, DATA }) => {
      const fd = fs.openSync(file, 'w');
      for (let at = 0, turns = 0; at < DATA.length && turns < 1; turns++) at += fs.writeSync(fd, DATA, at);
      fs.closeSync(fd);
    };
    const run = await runCases({ stopped }, { flag: 'record stress seed=1' });
    expect(run.stopped).to.deep.include({ seen: ['warning short-write-ignored'], written: TEXT });
  });

  it('leaves a whole file when the program exits or is killed at once', async () => {
    const flag = 'record stress seed=1';
    const exits = await runChecked(
      (require) => {
        const fs = require('node:fs');
        fs.write(fs.openSync('out', 'w'), 'whole text', () => {});
        process.exit();
      },
      { flag },
    );
    const killed = await runChecked(
      (require) => {
        const fs = require('node:fs');
        fs.writeSync(fs.openSync('out', 'w'), 'whole text');
        process.kill(process.pid, 'SIGKILL');
      },
      { flag },
    );
    for (const { cwd } of [exits, killed])
      expect(fs.readFileSync(path.join(cwd, 'out'), 'utf8')).to.equal('whole text');
    // Nobody waited for the write, but its count is not held against the caller.
    expect(exits.seen).to.deep.equal(['warning unflushed']);
  });

  it('sees a short write from the kernel without stress, and accepts a retry that fails', async function () {
    if (process.platform === 'win32') this.skip();
    const cwd = project({
      'main.cjs': `
        const fs = require('node:fs');
        const data = Buffer.alloc(300_000, 'some text');
        const dropped = fs.openSync('dropped', 'w');
        fs.writeSync(dropped, data);
        fs.closeSync(dropped);
        const retried = fs.openSync('retried', 'w');
        const count = fs.writeSync(retried, data);
        fs.write(retried, data, count, (error) => fs.close(retried, () => console.log(error.code)));`,
    });
    const limited = ['sh', '-c', 'ulimit -f 200 && exec "$0" main.cjs', process.execPath];
    const run = await exec(process.execPath, [CLI, 'run', '--report', 'out.json', '--', ...limited], { cwd });
    const { findings } = JSON.parse(fs.readFileSync(path.join(cwd, 'out.json'), 'utf8'));
    expect([run.status, run.stdout]).to.deep.equal([66, 'EFBIG\n']);
    expect(findings.map(({ rule, subject }) => `${rule} ${subject}`)).to.deep.equal(['short-write-ignored dropped']);
  });
});
