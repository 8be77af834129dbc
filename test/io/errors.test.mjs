import fs from 'node:fs';
import path from 'node:path';
import vm from 'node:vm';
import { expect } from 'chai';
import { build } from 'esbuild';
import { BytesBuffer, copy, EOF, ErrUnexpectedEOF, isEOF, readAll } from 'iosan/io';
import { node, project, PROJECT } from '../support/program.mjs';

/** Both entries, bundled for a browser and loaded in a realm that has nothing of Node. */
async function inBareRealm() {
  const { outputFiles } = await build({
    stdin: {
      contents: "exports.io = require('iosan/io'); exports.bufio = require('iosan/bufio');",
      resolveDir: project(),
    },
    bundle: true,
    write: false,
    platform: 'browser',
    globalName: 'iosan',
  });
  return vm.runInNewContext(`${outputFiles[0].text}; iosan`, { TextEncoder, TextDecoder });
}

describe('shared errors', () => {
  it('are the same objects in every copy of iosan in a realm', async () => {
    const cwd = project();
    fs.cpSync(path.join(PROJECT, 'dist', 'io'), path.join(cwd, 'copy'), { recursive: true });
    const program = `
      const [ours, theirs] = [{ ...require('iosan/io'), ...require('iosan/bufio') }, { ...require('./copy'), ...require('./copy/bufio') }];
      console.log(['EOF', 'ErrShortWrite', 'ErrTooLong', 'copy'].map((name) => ours[name] === theirs[name]).join());`;
    expect((await node(['-e', program], { cwd })).stdout).to.equal('true,true,true,false\n');
  });

  it('isEOF knows EOF, and nothing that merely resembles it', () => {
    expect(isEOF(EOF)).to.equal(true);
    const others = [
      new Error('EOF', { cause: EOF }),
      Object.create(EOF),
      Object.assign({}, EOF),
      ErrUnexpectedEOF,
      'EOF',
      null,
    ];
    expect(others.filter(isEOF)).to.deep.equal([]);
  });

  it("the functions take another realm's EOF and bytes for what they are", async () => {
    const { io } = await inBareRealm();
    expect([io.EOF === EOF, isEOF(io.EOF)]).to.deep.equal([false, true]);
    expect(await readAll(new io.BytesReader('ab'))).to.deep.equal([Uint8Array.of(97, 98), null]);
    expect(await copy(new BytesBuffer(), new io.BytesBuffer('abc'))).to.deep.equal([3, null]);
  });
});

describe('without Node', () => {
  it('io and bufio load and work', async () => {
    const { io, bufio } = await inBareRealm();
    const [reader, writer] = io.pipe();
    const buffered = new bufio.Writer(writer);
    buffered.writeString('one\ntwo\n');
    void buffered.flush().then(() => writer.close());
    const lines = [];
    for await (const line of new bufio.Scanner(reader)) lines.push(line);
    expect(lines).to.deep.equal(['one', 'two']);
  });
});
