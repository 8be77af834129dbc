import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { ContractError } from 'iosan';
import * as bufio from 'iosan/bufio';
import * as io from 'iosan/io';
import * as testing from 'iosan/testing';
import { project } from '../support/program.mjs';
import { boom, rejection, slow } from './doubles.mjs';

const { testReader, testWriter } = testing;
const CONTENT = Buffer.concat([Buffer.from('aé€😀\r\n'.repeat(40)), Buffer.of(0xff, 0, 0xe2, 0x82)]);

let folder;
let files = 0;
const newPath = () => path.join((folder ??= project()), `${files++}`);
const over = (content) => new io.BytesReader(content);
const padded = (content) => over(Buffer.concat([Buffer.from('<<'), content, Buffer.from('>>')]));
const silent = () => {};

const READERS = {
  BytesReader: over,
  BytesBuffer: (content) => new io.BytesBuffer(content),
  limitReader: (content) => io.limitReader(over(Buffer.concat([content, Buffer.from('>>')])), content.length),
  multiReader: (content) => io.multiReader(over(content.subarray(0, 9)), over(''), slow(over(content.subarray(9)))),
  teeReader: (content) => io.teeReader(over(content), io.discard),
  nopCloser: (content) => io.nopCloser(over(content)),
  SectionReader: (content) => new io.SectionReader(padded(content), 2, content.length),
  pipe(content) {
    const [reader, writer] = io.pipe();
    void io.copy(writer, over(content)).then(() => writer.close());
    return reader;
  },
  async File(content) {
    const name = newPath();
    await io.writeFile(name, content);
    return (await io.open(name))[0];
  },
  'bufio.Reader': (content) => new bufio.Reader(over(content)),
  'a small bufio.Reader, async': (content) => new bufio.Reader(slow(testing.dataErrReader(over(content))), 16),
  fromNodeReadable: (content) => io.fromNodeReadable(Readable.from([content])),
  fromWebReadable: (content) => io.fromWebReadable(new Blob([content]).stream()),
  fromAsyncIterable: (content) => io.fromAsyncIterable([content.subarray(0, 9), content.subarray(9)]),
  fromCountReader: (content) => io.fromCountReader(io.toCountReader(over(content))),
  toNodeReadable: (content) => io.toNodeReadable(over(content)),
  toWebReadable: (content) => io.toWebReadable(over(content)),
  toCountReader: (content) => io.toCountReader(over(content)),
  oneByteReader: (content) => testing.oneByteReader(over(content)),
  halfReader: (content) => testing.halfReader(over(content)),
  dataErrReader: (content) => testing.dataErrReader(over(content)),
  ReadLogger: (content) => new testing.ReadLogger('read', over(content), silent),
};

/** Each makes a writer that delivers to `sink`. */
const WRITERS = {
  BytesBuffer: (sink) => sink,
  multiWriter: (sink) => io.multiWriter(io.discard, sink),
  writeNopCloser: io.writeNopCloser,
  'bufio.Writer': (sink) => new bufio.Writer(sink),
  'a small bufio.Writer, async': (sink) => new bufio.Writer(slow(sink), 16),
  fromNodeWritable: (sink) => io.fromNodeWritable(io.toNodeWritable(sink)),
  fromWebWritable: (sink) => io.fromWebWritable(io.toWebWritable(sink)),
  fromCountWriter: (sink) => io.fromCountWriter(io.toCountWriter(testing.shortWriter(sink))),
  toNodeWritable: io.toNodeWritable,
  toWebWritable: io.toWebWritable,
  toCountWriter: io.toCountWriter,
  WriteLogger: (sink) => new testing.WriteLogger('write', sink, silent),
  'truncateWriter within its limit': (sink) => testing.truncateWriter(sink, Infinity),
};

/** `make` gives a writer and a function that reads its bytes back. */
function testPair(make) {
  const readers = new WeakMap();
  const makeWriter = async () => {
    const [writer, readBack] = await make();
    readers.set(writer, readBack);
    return writer;
  };
  return testWriter(makeWriter, (writer) => readers.get(writer)());
}

const testInto = (wrap) =>
  testPair(() => {
    const sink = new io.BytesBuffer();
    return [wrap(sink), () => sink.bytes()];
  });

describe('testReader passes', () => {
  for (const [name, make] of Object.entries(READERS)) {
    it(name, async () => {
      await testReader(make, CONTENT);
      await testReader(make, '');
    });
  }
});

describe('testWriter passes', () => {
  for (const [name, wrap] of Object.entries(WRITERS)) it(name, () => testInto(wrap));

  it('pipe', () =>
    testPair(() => {
      const [reader, writer] = io.pipe();
      const reading = io.readAll(reader);
      return [writer, async () => (await reading)[0]];
    }));

  it('File', () =>
    testWriter(
      async () => (await io.create(newPath()))[0],
      (file) => fs.readFileSync(file.name()),
    ));

  it('OffsetWriter', () =>
    testPair(async () => {
      const [file] = await io.create(newPath());
      return [new io.OffsetWriter(file, 3), () => file.close().then(() => fs.readFileSync(file.name()).subarray(3))];
    }));
});

describe('the conformance tests fail what is broken on purpose:', () => {
  const TRIALS = {
    errReader: () => testReader(() => testing.errReader(boom), CONTENT),
    timeoutReader: () => testReader((content) => testing.timeoutReader(over(content)), CONTENT),
    truncateWriter: () => testInto((sink) => testing.truncateWriter(sink, 10)),
    shortWriter: () => testInto((sink) => testing.shortWriter(sink)),
    scriptedWriter: () => testInto((sink) => testing.scriptedWriter(sink, [1, 1])),
  };
  for (const [name, trial] of Object.entries(TRIALS)) {
    it(name, async () => expect(await rejection(trial())).to.be.instanceOf(ContractError));
  }
});
