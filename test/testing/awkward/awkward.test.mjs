// What Go's iotest defines is covered by ../../io/go/replay.test.mjs. This is the rest.

import { expect } from 'chai';
import { BytesBuffer, discard, EOF, ErrShortWrite, readAll } from 'iosan/io';
import { dataErrReader, errReader, ReadLogger, scriptedWriter, shortWriter, WriteLogger } from 'iosan/testing';
import { boom, bytes, partsReader, recorder, slow } from '../../io/doubles.mjs';
import { node, project } from '../../support/program.mjs';

describe('awkward readers', () => {
  it('errReader always fails', async () => {
    expect(await readAll(errReader(boom))).to.deep.equal([bytes(''), boom]);
  });

  it('dataErrReader keeps the end for the very last bytes', () => {
    for (const source of [partsReader(['abc', EOF]), partsReader('abc', '', '')]) {
      const r = dataErrReader(source);
      expect([0, 2, 2, 2].flatMap((size) => r.read(new Uint8Array(size)))).to.deep.equal([
        0,
        null,
        2,
        null,
        1,
        EOF,
        0,
        EOF,
      ]);
    }
  });
});

describe('awkward writers', () => {
  const countsOf = (w) => Array.from({ length: 50 }, () => w.write(new Uint8Array(5))[0]);

  it('shortWriter cuts every write that can be cut, as its seed says', () => {
    const counts = countsOf(shortWriter(discard, 7));
    expect([...new Set(counts)]).to.have.members([1, 2, 3, 4]);
    expect(countsOf(shortWriter(discard, { seed: 7 }))).to.deep.equal(counts);
    expect(countsOf(shortWriter(discard, 8))).not.to.deep.equal(counts);
  });

  it('shortWriter gives its error only with a short count', () => {
    const w = shortWriter(discard, { err: ErrShortWrite });
    expect(['', 'a', 'ab'].flatMap((part) => w.write(bytes(part)))).to.deep.equal([0, null, 1, null, 1, ErrShortWrite]);
  });

  it('scriptedWriter takes its counts, and then fails', () => {
    const target = new BytesBuffer();
    const w = scriptedWriter(target, [1, 0, 9], boom);
    expect([1, 2, 3, 4].flatMap(() => w.write(bytes('abc')))).to.deep.equal([1, null, 0, null, 3, null, 0, boom]);
    expect(String(target)).to.equal('aabc');
    expect(() => scriptedWriter([1], boom)).to.throw('a writer and then a list');
  });
});

describe('loggers', () => {
  it('log what was moved, and the error', async () => {
    const lines = [];
    const log = (line) => lines.push(line);
    expect(await readAll(new ReadLogger('in', slow(partsReader('\x01a')), log))).to.deep.equal([bytes('\x01a'), null]);
    expect(
      new WriteLogger(
        'out',
        recorder(() => [1, boom]),
        log,
      ).write(bytes('bc')),
    ).to.deep.equal([1, boom]);
    expect(lines).to.deep.equal(['in 0161', 'in : EOF', 'out 62: boom']);
  });

  it('log to stderr unless told otherwise', async () => {
    const program =
      "new (require('iosan/testing').WriteLogger)('out', require('iosan/io').discard).write(Buffer.of(255))";
    expect(await node(['-e', program], { cwd: project() })).to.include({ stdout: '', stderr: 'out ff\n' });
  });
});
