import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import * as io from 'iosan/io';
import { project, runChecked } from '../support/program.mjs';
import { boom, bytes, rejection, text } from './doubles.mjs';

describe('files', () => {
  let name;
  beforeEach(() => (name = path.join(project(), 'file')));

  it('writeFile and readFile carry whole files', async () => {
    expect(await io.writeFile(name, 'é')).to.equal(null);
    expect(await io.readFile(name)).to.deep.equal([bytes('é'), null]);
  });

  it("give the system's error, and do not throw", async () => {
    const [file, openErr] = await io.open(name);
    const errors = [openErr, (await io.readFile(name))[1], await io.writeFile(path.join(name, 'below'), bytes('a'))];
    expect([file, ...errors.map(({ code }) => code)]).to.deep.equal([null, 'ENOENT', 'ENOENT', 'ENOENT']);

    const [writeOnly] = await io.openFile(name, 'w');
    const [readOnly] = await io.open(name);
    const results = [
      await writeOnly.read(bytes('a')),
      await writeOnly.readAt(bytes('a'), 0),
      await readOnly.writeString('a'),
    ];
    expect(results.map(([n, { code }]) => `${n} ${code}`)).to.deep.equal(Array(3).fill('0 EBADF'));
    await Promise.all([writeOnly.close(), readOnly.close()]);
  });

  it('keep one position, which readAt and writeAt leave alone', async () => {
    const [file] = await io.create(name);
    await file.writeString('abcdef');
    expect(await file.seek(-4, io.SeekEnd)).to.deep.equal([2, null]);
    await file.writeAt(bytes('Z'), 5);
    const p = new Uint8Array(4);
    expect([...(await file.readAt(p, 4)), text(p.subarray(0, 2))]).to.deep.equal([2, io.EOF, 'eZ']);
    await file.writeString('C');
    for (const refused of [file.seek(-4, io.SeekCurrent), file.readAt(p, -1), file.writeAt(p, -1)]) {
      expect((await refused)[1]).to.be.instanceOf(RangeError);
    }
    expect(await io.readAll(file)).to.deep.equal([bytes('deZ'), null]);
    expect([file.name(), await file.sync(), await file.close()]).to.deep.equal([name, null, null]);
  });

  it('append at the end, and refuse writeAt then', async () => {
    for (const flags of ['a+', fs.constants.O_RDWR | fs.constants.O_APPEND]) {
      fs.writeFileSync(name, 'ab');
      const [file] = await io.openFile(name, flags);
      await file.writeString('c');
      expect(await file.seek(0, io.SeekCurrent)).to.deep.equal([3, null]);
      expect((await file.writeAt(bytes('x'), 0))[1].message).to.include('appending');
      await file.close();
      expect(fs.readFileSync(name, 'utf8')).to.equal('abc');
    }
  });

  it('keep the order of calls that nobody awaited, and close after them', async () => {
    const [file] = await io.create(name);
    const lines = Array.from({ length: 200 }, (_, index) => `${index}\n`);
    for (const line of lines) void file.writeString(line);
    await file[Symbol.asyncDispose]();
    expect(fs.readFileSync(name, 'utf8')).to.equal(lines.join(''));
    expect([await file.close(), ...(await file.read(bytes('a')))]).to.deep.equal([io.ErrClosed, 0, io.ErrClosed]);
    await file[Symbol.asyncDispose]();
  });

  it('throw from `await using` when closing fails', async () => {
    const file = new io.File({ close: () => Promise.reject(boom) }, 'failing', {});
    expect(await rejection(file[Symbol.asyncDispose]())).to.equal(boom);
  });

  it('read and write a named pipe, which cannot seek', async function () {
    if (process.platform === 'win32') this.skip();
    execFileSync('mkfifo', [name]);
    const [[reader], [writer]] = await Promise.all([io.open(name), io.openFile(name, 'w')]);
    await writer.writeString('through');
    expect((await writer.seek(0))[1].code).to.equal('ESPIPE');
    await writer.close();
    expect(await io.readAll(reader)).to.deep.equal([bytes('through'), null]);
    await reader.close();
  });

  it('lose nothing and raise no finding under stress', async () => {
    const { stdout, seen } = await runChecked(
      async (require) => {
        const io = require('iosan/io');
        const content = require('node:crypto').randomBytes(3_000_000);
        const [source] = await io.create('source');
        await source.write(content.subarray(0, 1000));
        await source.writeAt(content.subarray(1000), 1000);
        await source.seek(0, io.SeekStart);
        const [target] = await io.create('target');
        await io.copy(target, source);
        const copied = Buffer.alloc(content.length);
        await target.readAt(copied, 0);
        console.log(copied.equals(content), await source.close(), await target.close());
      },
      { flag: 'record stress seed=3' },
    );
    expect([stdout, seen]).to.deep.equal(['true null null\n', []]);
  });
});
