import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';

const flag = 'record stress=files seed=1';

describe('a limit of stress stops the cutting, and forgets no cut', () => {
  it('on the files that expect a rest', async () => {
    const program = (require) => {
      const fs = require('node:fs');
      const record = (name) => Buffer.from(`${name}: some varied content`);
      const names = Array.from({ length: 300 }, (_, index) => `part${index}`);
      const write = (name) => {
        const fd = fs.openSync(name, 'w');
        const count = fs.writeSync(fd, record(name));
        fs.closeSync(fd);
        return record(name).subarray(count);
      };
      const rests = names.map(write);
      names.forEach((name, index) => fs.appendFileSync(name, rests[index]));
      const damaged = names.filter((name) => !record(name).equals(fs.readFileSync(name)));
      console.log(rests.filter(({ length }) => length > 0).length, damaged.length, write('later').length > 0);
    };
    const { stdout, stderr } = await runChecked(program, { flag });
    expect(stdout).to.equal('256 0 true\n');
    expect(stderr).to.include('Stress left out some cuts');
  });

  it('on the rests of writes that name a position', async () => {
    const program = (require) => {
      const fs = require('node:fs');
      const [head, body] = [Buffer.from('HEAD-012'), Buffer.from('the body of it')];
      const fd = fs.openSync('out', 'w');
      const count = fs.writeSync(fd, body, 0, body.length, 8);
      for (let at = 0; at < 8;) at += fs.writeSync(fd, head, at, 8 - at, at);
      fs.appendFileSync('out', body.subarray(count));
      fs.closeSync(fd);
      console.log(count < body.length, fs.readFileSync('out', 'utf8'));
    };
    expect((await runChecked(program, { flag })).stdout).to.equal('true HEAD-012the body of it\n');
  });

  it('on the short reads of one file', async () => {
    const program = (require) => {
      const fs = require('node:fs');
      const fd = fs.openSync('data');
      const all = Buffer.alloc(400_000);
      const fill = (at, end) => at + fs.readSync(fd, all, at, end - at, at);
      let parts = Array.from({ length: 40_000 }, (_, index) => [index * 10, index * 10 + 10]);
      while (parts.length > 0) {
        parts = parts.map(([at, end]) => [fill(at, end), end]).filter(([at, end]) => at < end);
        console.log(parts.length);
      }
      fs.closeSync(fd);
    };
    const { stdout, seen } = await runChecked(program, { flag, files: { data: 'abcdefg'.repeat(60_000) } });
    expect([parseInt(stdout), seen]).to.deep.equal([256, []]);
  });

  it('on the pending calls that a new one is compared with', async () => {
    const program = async (require) => {
      const handle = await require('node:fs/promises').open('data');
      const read = (position) => handle.read(Buffer.alloc(10), 0, 10, position);
      const others = Array.from({ length: 70 }, (_, index) => read(index * 10));
      const racing = await Promise.all([read(null), read(null)]);
      await Promise.all(others);
      await handle.close();
      console.log(racing.map(({ bytesRead }) => bytesRead).join());
    };
    expect((await runChecked(program, { flag, files: { data: 'abcdefg'.repeat(200) } })).stdout).to.equal('10,10\n');
  });
});
