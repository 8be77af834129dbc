// What Go defines is covered by ../go/replay.test.mjs. This is the rest.

import { expect } from 'chai';
import fc from 'fast-check';
import * as bufio from 'iosan/bufio';
import * as io from 'iosan/io';
import { boom, bytes, partsReader, recorder, rejection, slow, text } from '../doubles.mjs';

const { Reader, Scanner, Writer } = bufio;

async function scanAll(r, prepare) {
  const scanner = new Scanner(r);
  prepare?.(scanner);
  const tokens = [];
  while (await scanner.scan()) tokens.push(scanner.text());
  expect(await scanner.scan(), 'stays stopped').to.equal(false);
  return [tokens, scanner.err()];
}

describe('bufio.Reader', () => {
  it('answers at once from a sync reader, and from its buffer', async () => {
    expect(new Reader(partsReader('a', 'b\n')).readString(10)).to.deep.equal(['ab\n', null]);
    const r = new Reader(slow(partsReader('ab')));
    await r.readByte();
    expect(r.readByte()).to.deep.equal([98, null]);
  });

  it('serves overlapping calls in order, also after one has thrown', async () => {
    const source = partsReader('a\nb', '\nc');
    let calls = 0;
    const r = new Reader(slow({ read: (p) => (calls++ === 0 ? Promise.reject(boom) : source.read(p)) }));
    const results = await Promise.all([rejection(r.readByte()), r.readString(10), r.readString(10), r.readRune()]);
    expect(results).to.deep.equal([boom, ['a\n', null], ['b\n', null], [99, 1, null]]);
  });

  it('loses no waiting error in discard or writeTo', () => {
    for (const drain of [(r) => r.discard(5), (r) => r.writeTo(recorder()), (r) => r.writeTo(io.discard)]) {
      const r = new Reader(partsReader(['a', boom]));
      r.readByte();
      expect(drain(r)).to.deep.equal([0, boom]);
    }
  });

  it('writes its buffer out before it hands the rest to writeTo', () => {
    const r = new Reader(new io.BytesReader('x'.repeat(20)), 16);
    const w = recorder((length) => [Math.min(length, 10), null]);
    r.readByte();
    expect([r.writeTo(w), w.writes.map(({ length }) => length)]).to.deep.equal([
      [19, null],
      [10, 5, 4],
    ]);
  });
});

describe('bufio.Writer', () => {
  it('keeps the order of calls that nobody awaited', async () => {
    const target = recorder();
    const w = new Writer(slow(target), 8);
    for (const word of ['first word ', 'é', ' and more']) void w.writeString(word);
    void w.writeByte(33);
    expect(() => w.reset(target)).to.throw('under way');
    expect([await w.flush(), target.writes.join('')]).to.deep.equal([null, 'first word é and more!']);
  });

  it('takes a throw for an error that stays', () => {
    const w = new Writer({ write: () => expect.fail('thrown') });
    w.writeByte(1);
    expect(() => w.flush()).to.throw('thrown');
    expect(w.writeByte(2).message).to.equal('thrown');
  });

  it("leaves the rest to its writer's readFrom once the buffer is empty", () => {
    const target = new io.BytesBuffer();
    const w = new Writer(target, 4);
    w.writeString('a');
    expect([w.readFrom(new io.BytesReader('bcdefg')), String(target)]).to.deep.equal([[6, null], 'abcdefg']);
  });
});

describe('a bufio.Reader or Writer around another', () => {
  it('is that one, if its buffer is large enough', () => {
    for (const Kind of [Reader, Writer]) {
      const inner = new Kind(new io.BytesBuffer());
      expect([inner.size(), new Kind(inner) === inner, new Kind(inner, 8192) === inner]).to.deep.equal([
        4096,
        true,
        false,
      ]);
    }
  });
});

describe('bufio.Scanner', () => {
  it('gives the lines of scanLines, as text or bytes, however it reads', async () => {
    const pieces = ['a', 'é', '😀', '\ufeff', '\r', '\n', '\r\n', 'x'.repeat(9000)].map(bytes);
    const piece = fc.constantFrom(...pieces, Uint8Array.of(0xe2, 0x82), Uint8Array.of(0xed, 0xa0, 0x80));
    const inputs = [fc.array(piece, { maxLength: 200, size: 'max' }), fc.integer({ min: 1, max: 5 }), fc.boolean()];
    const property = fc.asyncProperty(...inputs, async (parts, every, async) => {
      const tokensWith = async (split) => {
        const source = new io.BytesReader(Buffer.concat(parts));
        const scanner = new Scanner(async ? slow(source) : source);
        scanner.split(split);
        const tokens = [];
        while (await scanner.scan()) {
          tokens.push(tokens.length % every === 0 ? Buffer.from(scanner.bytes()).toString('latin1') : scanner.text());
        }
        return [tokens, scanner.err()];
      };
      expect(await tokensWith(bufio.scanLines)).to.deep.equal(await tokensWith((...args) => bufio.scanLines(...args)));
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  for (const [paceName, pace] of Object.entries({ sync: (r) => r, async: slow })) {
    it(`has its limit at 64 KiB with the line break, ${paceName}`, async () => {
      const lengthsAfter = async (size, prepare) => {
        const content = `${'a\n'.repeat(200_000)}${'x'.repeat(size)}\nb`;
        const [tokens, err] = await scanAll(pace(new io.BytesReader(content)), prepare);
        return [tokens.slice(200_000).map(({ length }) => length), err];
      };
      expect(await lengthsAfter(bufio.MaxScanTokenSize - 1)).to.deep.equal([[65535, 1], null]);
      expect(await lengthsAfter(bufio.MaxScanTokenSize)).to.deep.equal([[], bufio.ErrTooLong]);
      expect(await lengthsAfter(2e6, (scanner) => scanner.buffer(null, Infinity))).to.deep.equal([[2e6, 1], null]);
    });
  }

  const SPLITS = [
    ['a final token', (data) => [0, data.subarray(0, 1), bufio.ErrFinalToken], ['a'], null],
    ['a final call with no token', () => [0, null, bufio.ErrFinalToken], [], null],
    ['an error', (data) => [1, data, boom], [], boom],
    ['a step back', () => [-1, null, null], [], bufio.ErrNegativeAdvance],
    ['a step too far', () => [3, null, null], [], bufio.ErrAdvanceTooFar],
    ['tokens without end', (data, atEOF) => [0, atEOF ? data : null, null], Array(100).fill('ab'), io.ErrNoProgress],
  ];
  for (const [what, split, tokens, err] of SPLITS) {
    it(`stops when the split function gives ${String(what)}`, async () => {
      expect(await scanAll(partsReader('ab'), (scanner) => scanner.split(split))).to.deep.equal([tokens, err]);
    });
  }

  it('throws on a wrong split function, and on settings that come late', () => {
    const scanner = new Scanner(partsReader('a'));
    expect(() => scanner.split('lines')).to.throw('needs a function');
    scanner.split(() => 1);
    expect(() => scanner.scan()).to.throw('where [advance, token, err] was due');
    expect(() => scanner.split(bufio.scanWords)).to.throw('before the first scan');
    expect(() => scanner.buffer(null, 1)).to.throw('before the first scan');
  });

  it('iterates over texts, can be resumed, and throws the error after the last', async () => {
    const scanner = new Scanner(slow(partsReader('a\nb\nc\n', ['d', boom])));
    const seen = [];
    for await (const line of scanner) if (seen.push(line) === 2) break;
    const rest = async () => {
      for await (const line of scanner) seen.push(`${line}${text(scanner.bytes())}`);
    };
    expect([await rejection(rest()), seen]).to.deep.equal([boom, ['a', 'b', 'cc', 'dd']]);
  });

  it('answers overlapping steps of an iteration in order', async () => {
    const lines = new Scanner(slow(partsReader('a\nb\n')))[Symbol.asyncIterator]();
    const steps = await Promise.all([lines.next(), lines.next(), lines.next()]);
    expect(steps.map(({ value }) => value)).to.deep.equal(['a', 'b', undefined]);
  });
});
