import { expect } from 'chai';
import * as io from 'iosan/io';
import { scriptedWriter, shortWriter } from 'iosan/testing';
import { boom, bytes, partsReader, pattern, recorder, rejection, same, slow, text } from './doubles.mjs';

describe('copy', () => {
  it('prefers writeTo to readFrom, and both to a loop', async () => {
    const dst = { ...recorder(), readFrom: () => [2, null] };
    expect(await io.copy(dst, { ...partsReader('abc'), writeTo: async () => [1, null] })).to.deep.equal([1, null]);
    expect(await io.copy(dst, partsReader('abc'))).to.deep.equal([2, null]);
    expect(dst.writes).to.deep.equal([]);
  });

  it('reads 32 KiB at a time, and more only from an async reader that keeps filling the buffer', async () => {
    const content = pattern(4_000_000);
    const sizesOf = async (pace, buffer) => {
      const [source, target, sizes] = [new io.BytesReader(content), new io.BytesBuffer(), new Set()];
      const src = pace({ read: (p) => sizes.add(p.length / 1024) && source.read(p) });
      expect(await io.copyBuffer({ write: (p) => target.write(p) }, src, buffer)).to.deep.equal([content.length, null]);
      expect(same(target.bytes(), content)).to.equal(true);
      return [...sizes];
    };
    expect(await sizesOf((r) => r)).to.deep.equal([32]);
    expect(await sizesOf(slow)).to.deep.equal([32, 64, 128, 256, 512, 1024]);
    expect(await sizesOf(slow, new Uint8Array(65536))).to.deep.equal([64]);
  });
});

describe('the answers to a short write', () => {
  it('writeAll writes once', async () => {
    const w = recorder(() => [2, null]);
    expect(await io.writeAll(w, bytes('abc'))).to.deep.equal([2, io.ErrShortWrite]);
    expect(await io.writeAll(w, bytes('de'))).to.deep.equal([2, null]);
    expect(w.writes).to.deep.equal(['ab', 'de']);
  });

  it('mustWrite gives the count, or throws it with the cause', async () => {
    expect(await io.mustWrite(recorder(), bytes('abc'))).to.equal(3);
    const error = await rejection(io.mustWrite({ write: () => [1, boom] }, bytes('abc')));
    expect(error).to.be.instanceOf(io.WriteError);
    expect(error).to.include({ name: 'WriteError', count: 1, n: 1, cause: boom, message: 'wrote 1 of 3 bytes: boom' });
  });

  it('longWrite writes the rest, with or without ErrShortWrite', async () => {
    for (const err of [null, io.ErrShortWrite]) {
      const target = new io.BytesBuffer();
      expect(await io.longWrite(slow(shortWriter(target, { err })), pattern(5000))).to.deep.equal([5000, null]);
      expect(same(target.bytes(), pattern(5000))).to.equal(true);
    }
  });

  it('longWrite stops at another error, and after 100 idle attempts in a row', async () => {
    const write = (counts) => io.longWrite(scriptedWriter(io.discard, counts, boom), bytes('abc'));
    const idle = Array(99).fill(0);
    expect(await write([1, 1])).to.deep.equal([2, boom]);
    expect(await write([...idle, 1, ...idle, 2])).to.deep.equal([3, null]);
    expect(await write([1, ...idle, 0, 2])).to.deep.equal([1, io.ErrShortWrite]);
  });

  it('longWriteString may be cut inside a character, and longWriteByte tries again', async () => {
    const target = new io.BytesBuffer();
    const w = scriptedWriter(target, [1, 3, 9, 0, 1], boom);
    expect(await io.longWriteString(w, 'é😀')).to.deep.equal([6, null]);
    expect([await io.longWriteByte(w, 33), await io.longWriteByte(w, 33)]).to.deep.equal([null, boom]);
    expect(String(target)).to.equal('é😀!');
  });
});

describe('small parts', () => {
  it('writeString counts bytes, and uses the method where it is offered', async () => {
    expect(await io.writeString(recorder(), '€')).to.deep.equal([3, null]);
    expect(await io.writeString(io.discard, '€')).to.deep.equal([3, null]);
    expect(await io.writeString({ writeString: () => [1, boom] }, '€')).to.deep.equal([1, boom]);
  });

  it('nopCloser and writeNopCloser keep close from the object', async () => {
    const [r, w] = [partsReader('ab'), recorder()];
    const [reader, writer] = [io.nopCloser(r), io.writeNopCloser(w)];
    expect([reader.close(), writer.close()]).to.deep.equal([null, null]);
    await reader[Symbol.asyncDispose]();
    expect(await io.copy(writer, reader)).to.deep.equal([2, null]);
    expect([r.closes, w.closes, 'writeTo' in reader]).to.deep.equal([0, 0, false]);
  });

  it('multiReader nests to any depth', async () => {
    let r = io.multiReader(partsReader('end'));
    for (let depth = 0; depth < 20_000; depth++) r = io.multiReader(new io.BytesReader('.'), r);
    expect(text((await io.readAll(r))[0])).to.equal(`${'.'.repeat(20_000)}end`);
  });

  it('SectionReader may be endless', async () => {
    const source = new io.BytesReader('abcdef');
    expect(await io.readAll(new io.SectionReader(source, 4, Infinity))).to.deep.equal([bytes('ef'), null]);
    expect(new io.SectionReader(source, 1, 2).outer()).to.deep.equal([source, 1, 2]);
  });

  it('OffsetWriter counts from its offset, and has no end', () => {
    const target = bytes('........');
    const w = new io.OffsetWriter({ writeAt: (p, offset) => (target.set(p, offset), [p.length, null]) }, 2);
    w.write(bytes('a'));
    w.writeAt(bytes('z'), 5);
    w.write(bytes('b'));
    expect(w.seek(1, io.SeekCurrent)).to.deep.equal([3, null]);
    const refused = [w.seek(-1, io.SeekStart), w.seek(0, io.SeekEnd), w.seek(0.5), w.writeAt(bytes('x'), -1)];
    for (const [, err] of refused) expect(err).to.be.instanceOf(RangeError);
    w.write(bytes('c'));
    expect(text(target)).to.equal('..ab.c.z');
  });

  it('BytesBuffer copies what it starts with, and can be cut and emptied', () => {
    const content = Buffer.from('abcd');
    const buffer = new io.Buffer(content);
    content.fill(0);
    buffer.readByte();
    buffer.truncate(2);
    expect(String(buffer)).to.equal('bc');
    buffer.reset();
    expect(buffer.len()).to.equal(0);
  });

  it('BytesBuffer can be given a view of itself', () => {
    const buffer = new io.BytesBuffer(`ab${'.'.repeat(60)}cd`);
    const head = buffer.bytes().subarray(0, 2);
    buffer.read(new Uint8Array(62));
    buffer.write(head);
    expect(String(buffer)).to.equal('cdab');
  });
});
