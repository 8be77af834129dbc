import { expect } from 'chai';
import fs from 'node:fs';
import path from 'node:path';
import { Cuts } from '../../../dist/instrument/perturb/cuts.js';
import { exec, project, REGISTER, runChecked } from '../../support/program.mjs';
import { itWithMockFs } from '../../support/reports.mjs';

const SAMPLE = Buffer.from(`${'a'.repeat(20)}é${'b'.repeat(50)}\r\n${'c'.repeat(26)}`);
const series = (cuts, site, calls) => Array.from({ length: calls }, () => cuts.cut(site, SAMPLE.length, SAMPLE));
const EVERY_KIND = [1, 21, 50, 73, 99];

describe('Cuts', () => {
  it('cuts the first calls of a site once in each way', () => {
    expect(series(new Cuts(7), 'site', 5)).to.have.members(EVERY_KIND);
  });

  it('starts consecutive seeds with different kinds', () => {
    expect([11, 12, 13, 14, 15].map((seed) => series(new Cuts(seed), 'site', 1)[0])).to.have.members(EVERY_KIND);
  });

  it('lets at least one byte through, and cuts a long run ever more rarely', () => {
    const counts = series(new Cuts(1), 'site', 100_000);
    const cutsIn = (part) => part.filter((count) => count < SAMPLE.length).length;
    expect(counts.every((count) => count >= 1 && count <= SAMPLE.length)).to.equal(true);
    expect(cutsIn(counts)).to.be.within(300, 1000);
    expect(cutsIn(counts.slice(-10_000))).to.be.within(1, cutsIn(counts.slice(0, 10_000)) / 2);
  });

  it('cuts a late site, and keeps the turn of one whose calls were too short', () => {
    const cuts = new Cuts(1);
    series(cuts, 'busy', 1000);
    for (let call = 0; call < 1000; call++) expect(cuts.cut('late', 1)).to.equal(1);
    expect(cuts.cut('late', 2)).to.equal(1);
  });

  it('does not depend on other sites or on the folder', () => {
    const mixed = new Cuts(3);
    const interleaved = Array.from({ length: 50 }, (_, call) => {
      series(mixed, 'other', call % 3);
      return series(mixed, '</here/a.js>1:1', 1)[0];
    });
    expect(interleaved).to.deep.equal(series(new Cuts(3), '</there/a.js>1:1', 50));
    expect(interleaved).not.to.deep.equal(series(new Cuts(4), '</there/a.js>1:1', 50));
  });
});

describe('stress on files', () => {
  it('gives the same cuts for the same seed, however other I/O interleaves', async () => {
    const program = async (require) => {
      const fsp = require('node:fs/promises');
      const fill = async (name, delay) => {
        await new Promise((resolve) => setTimeout(resolve, delay));
        const handle = await fsp.open(name, 'w');
        const counts = [];
        for (let total = 0; total < 30_000; total += counts.at(-1))
          counts.push((await handle.write(Buffer.alloc(1000).map((_, index) => index % 251))).bytesWritten);
        await handle.close();
        return counts;
      };
      console.log(String((await Promise.all([fill('a', process.env.FIRST), fill('b', 5)]))[0]));
    };
    const run = async (seed, FIRST) =>
      (await runChecked(program, { flag: `record stress seed=${seed}`, env: { FIRST } })).stdout;
    const [early, late, other] = await Promise.all([run(1, '0'), run(1, '30'), run(2, '0')]);
    expect(early).to.equal(late).and.not.equal(other);
  });

  it('gives a read stream other pieces, with the same bytes', async () => {
    const { stdout } = await runChecked(
      async (require) => {
        const chunks = await require('node:fs').createReadStream('in').toArray();
        console.log(chunks.length > 1, Buffer.concat(chunks).toString('hex'));
      },
      { flag: 'record stress seed=1', files: { in: SAMPLE } },
    );
    expect(stdout).to.equal(`true ${SAMPLE.toString('hex')}\n`);
  });

  itWithMockFs(
    'leaves the module cache of a test runner alone, and loses nothing in a mocked file system',
    async () => {
      const { stdout, seen } = await runChecked(
        async (require) => {
          const fs = require('node:fs');
          const count = require('@jest/transform/cache.js')(fs.openSync('cached', 'w'));
          const mock = require('mock-fs');
          mock({ in: 'mocked text' });
          const chunks = await fs.createReadStream('in').toArray();
          mock.restore();
          console.log(count, chunks.join(''));
        },
        {
          flag: 'record stress seed=1',
          files: {
            'node_modules/@jest/transform/cache.js': `module.exports = (fd) => require('fs').writeSync(fd, 'code');`,
          },
        },
      );
      expect([stdout, seen]).to.deep.equal(['4 mocked text\n', []]);
    },
  );

  it("leaves a tool's cache alone, and cuts a file beside it", async () => {
    const { stdout } = await runChecked(
      `const fs = require('node:fs');
      fs.mkdirSync('node_modules/.cache');
      for (const name of ['.cache/state', 'state'])
        console.log(fs.writeSync(fs.openSync('node_modules/' + name, 'w'), 'some text') === 9);`,
      { flag: 'record stress seed=1' },
    );
    expect(stdout).to.equal('true\nfalse\n');
  });

  it('leaves stdio and devices alone, also when stdout is a file', async function () {
    if (process.platform === 'win32') this.skip();
    const cwd = project({
      'main.cjs': `
        const fs = require('node:fs');
        console.log('logged');
        const counts = [1, fs.openSync('/dev/stdout', 'a'), fs.openSync('/dev/null', 'w')].map((fd) => fs.writeSync(fd, 'text\\n'));
        console.error(counts.join());`,
    });
    const script = '"$0" -r "$1" main.cjs >> out';
    const { stderr } = await exec('sh', ['-c', script, process.execPath, REGISTER], {
      cwd,
      env: { IOSAN: 'log stress' },
    });
    expect(stderr).to.match(/^iosan: stress is on.*\n5,5,5\n/);
    expect(fs.readFileSync(path.join(cwd, 'out'), 'utf8')).to.equal('logged\ntext\ntext\n');
  });
});
