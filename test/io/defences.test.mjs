import { Readable } from 'node:stream';
import { expect } from 'chai';
import * as bufio from 'iosan/bufio';
import * as io from 'iosan/io';
import { dataErrReader } from 'iosan/testing';
import { boom, bytes, partsReader, recorder, rejection, slow } from './doubles.mjs';

const room = () => new Uint8Array(8);
const lastOf = async (result) => (await result).at(-1);

/** Each reads until it has something, and gives the error. */
const READ_LOOPS = {
  copy: (r) => lastOf(io.copy(recorder(), r)),
  copyN: (r) => lastOf(io.copyN(recorder(), r, 5)),
  discard: (r) => lastOf(io.copy(io.discard, r)),
  readAll: (r) => lastOf(io.readAll(r)),
  readFull: (r) => lastOf(io.readFull(r, room())),
  multiReader: (r) => lastOf(io.copy(recorder(), io.multiReader(r))),
  teeReader: (r) => lastOf(io.readAll(io.teeReader(r, recorder()))),
  SectionReader: (r) => lastOf(io.readAll(new io.SectionReader({ readAt: r.read }, 0, 9))),
  dataErrReader: (r) => lastOf(dataErrReader(r).read(room())),
  'Reader.readString': (r) => lastOf(new bufio.Reader(r).readString(10)),
  'Reader.writeTo': (r) => lastOf(new bufio.Reader(r).writeTo(recorder())),
  'Writer.readFrom': (r) => lastOf(new bufio.Writer(recorder()).readFrom(r)),
  async Scanner(r) {
    const scanner = new bufio.Scanner(r);
    await scanner.scan();
    return scanner.err();
  },
  toAsyncIterable: (r) => rejection(io.toAsyncIterable(r).next()),
};

/** Each writes eight bytes, and gives the error. */
const WRITES = {
  copy: (w) => lastOf(io.copy(w, partsReader('12345678'))),
  writeAll: (w) => lastOf(io.writeAll(w, room())),
  longWrite: (w) => lastOf(io.longWrite(w, room())),
  mustWrite: async (w) => (await rejection(io.mustWrite(w, room()))).cause,
  multiWriter: (w) => lastOf(io.multiWriter(w).write(room())),
  teeReader: (w) => lastOf(io.teeReader(partsReader('12345678'), w).read(room())),
  OffsetWriter: (w) => lastOf(new io.OffsetWriter({ writeAt: w.write }, 0).write(room())),
  BytesReader: (w) => lastOf(new io.BytesReader(room()).writeTo(w)),
  BytesBuffer: (w) => lastOf(new io.BytesBuffer(room()).writeTo(w)),
  'Reader.writeTo': (w) => lastOf(new bufio.Reader(partsReader('12345678')).writeTo(w)),
  'Writer.write': (w) => lastOf(new bufio.Writer(w, 2).write(room())),
  'Writer.writeString': (w) => lastOf(new bufio.Writer(w, 2).writeString('12345678')),
};

const IMPOSSIBLE = [-1, 1e9, 0.5, NaN, undefined, '1'];

describe('a reader that misbehaves', () => {
  for (const [name, errorOf] of Object.entries(READ_LOOPS)) {
    it(`gets an error out of ${name}`, async () => {
      expect(await errorOf({ read: () => [0, null] })).to.equal(io.ErrNoProgress);
      expect(await errorOf({ read: async () => [0, null] })).to.equal(io.ErrNoProgress);
      for (const n of IMPOSSIBLE) expect(await errorOf({ read: () => [n, null] }), n).to.equal(io.ErrBadReadCount);
    });
  }

  it('may give 99 empty reads between bytes', async () => {
    const pause = Array(99).fill('');
    expect(await io.readAll(partsReader(...pause, 'a', ...pause, 'b'))).to.deep.equal([bytes('ab'), null]);
  });

  it('passes on what it throws or rejects with', async () => {
    const read = () => {
      throw boom;
    };
    expect(await rejection(io.readAll({ read }))).to.equal(boom);
    expect(await rejection(io.readAll(slow({ read })))).to.equal(boom);
  });

  it('is named as being of another shape', async () => {
    for (const r of [{ read: () => 3 }, Readable.from([])]) {
      expect((await rejection(io.readAll(r))).message).to.match(/where \[n, err\] was due.*adapter/);
    }
  });
});

describe('a writer that misbehaves', () => {
  for (const [name, errorOf] of Object.entries(WRITES)) {
    it(`gets an error out of ${name}`, async () => {
      expect(await errorOf({ write: () => [0, null] })).to.equal(io.ErrShortWrite);
      expect(await errorOf({ write: async () => [0, null] })).to.equal(io.ErrShortWrite);
      expect(await errorOf({ write: () => [-1, boom] })).to.equal(boom);
      for (const n of IMPOSSIBLE) expect(await errorOf({ write: () => [n, null] }), n).to.equal(io.ErrInvalidWrite);
    });
  }
});

describe('a wrong argument', () => {
  const CALLS = [
    [() => io.writeAll(recorder(), 'text'), 'writeAll() needs a Uint8Array, not a string.'],
    [() => io.readFull(partsReader(), new Uint16Array(2)), 'readFull() needs a Uint8Array, not an object.'],
    [() => io.writeString(recorder(), room()), 'writeString() needs a string, not an object.'],
    [() => io.copyN(recorder(), partsReader()), 'copyN() needs a whole number, not undefined.'],
    [() => io.copyBuffer(recorder(), partsReader(), bytes('')), 'copyBuffer() cannot copy through an empty buffer.'],
    [() => new bufio.Writer(recorder()).write('text'), 'write() needs a Uint8Array, not a string.'],
    [() => new bufio.Writer(recorder()).writeByte(256), 'a number from 0 to 255, not 256.'],
    [() => new bufio.Reader(partsReader()).readString('\n'), 'a number from 0 to 255, not a string.'],
    [() => new io.BytesBuffer('a').truncate(2), 'truncate(2) on a buffer of 1 bytes.'],
    [() => io.fromAsyncIterable(5), 'needs an iterable of chunks, not 5.'],
  ];
  for (const [call, message] of CALLS) {
    it(`throws "${String(message)}"`, async () => {
      expect((await rejection(Promise.resolve().then(call))).message).to.include(message);
    });
  }
});
