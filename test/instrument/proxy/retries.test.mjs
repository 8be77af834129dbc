import { expect } from 'chai';
import fc from 'fast-check';
import { capture, checked } from 'iosan';
import { fromCountWriter, SeekCurrent, SeekEnd, SeekStart } from 'iosan/io';
import { asCount, bytes, MemoryFile, seenIn, turn } from '../../support/go-objects.mjs';

/** A `count` file with the other ways to write that such objects have. It takes at most `most` bytes in a call. */
function fileFor({ most, timing }) {
  const file = asCount(new MemoryFile(), most);
  const timed = (work) => {
    if (timing === 'sync') return work;
    // oxlint-disable-next-line unicorn/no-thenable -- a lazy thenable is under test
    if (timing === 'thenable') return (...args) => ({ then: (resolve) => resolve(work(...args)) });
    return (...args) => (timing === 'turn' ? turn() : Promise.resolve()).then(() => work(...args));
  };
  const write = (p, offset = 0, length = p.length - offset) => file.write(p.subarray(offset, offset + length));
  return {
    write: timed(write),
    writeSync: write,
    writeByte: timed((byte) => write(Uint8Array.of(byte))),
    writeString: timed((text) => write(Buffer.from(text))),
    writeSome: timed(write),
    seek: timed(file.seek),
    flush() {},
    close() {},
    content: file.content,
  };
}

/** The first write is plain, and `retry` sends what is left from `done` on. */
const retrying = (retry) => async (w, p) => {
  let done = await w.write(p);
  while (done < p.length) done += await retry(w, p, done);
};

/** Correct callers. Each writes all of `p` at the cursor. */
const STYLES = {
  loop: retrying((w, p, done) => w.write(p.subarray(done))),
  copies: retrying((w, p, done) => w.write(Buffer.from(p.slice(done)))),
  pieces: retrying((w, p, done) => w.write(p.subarray(done, done + 3))),
  offset: retrying((w, p, done) => w.write(p, done)),
  offsetAndLength: retrying((w, p, done) => w.write(p, done, Math.min(2, p.length - done))),
  syncTwin: retrying((w, p, done) => w.writeSync(p.subarray(done))),
  byByte: retrying((w, p, done) => w.writeByte(p[done])),
  asText: retrying((w, p, done) => w.writeString(Buffer.from(p.subarray(done)).toString())),
  otherMethod: retrying((w, p, done) => w.writeSome(p.subarray(done))),
  flushes: retrying((w, p, done) => (w.flush(), w.write(p.subarray(done)))),
  asksThePosition: retrying(async (w, p, done) => (await w.seek(0, SeekCurrent), w.write(p.subarray(done)))),
  goesToTheEnd: retrying(async (w, p, done) => (await w.seek(0, SeekEnd), w.write(p.subarray(done)))),
  goesAwayAndBack: retrying(async (w, p, done) => {
    const at = await w.seek(0, SeekCurrent);
    await w.seek(0, SeekStart);
    await w.seek(at, SeekStart);
    return w.write(p.subarray(done));
  }),
  async seeksEachTime(w, p) {
    const start = await w.seek(0, SeekCurrent);
    for (let done = 0; done < p.length; done += await w.write(p.subarray(done))) await w.seek(start + done, SeekStart);
  },
  recursion: (w, p) =>
    new Promise((resolve) => {
      (function write(rest) {
        if (rest.length === 0) resolve();
        else void Promise.resolve(w.write(rest)).then((n) => write(rest.subarray(n)));
      })(p);
    }),
  async shiftsItsBuffer(w, p) {
    const buffer = Uint8Array.from(p);
    for (let left = p.length; left > 0;) {
      const n = await w.write(buffer.subarray(0, left));
      buffer.copyWithin(0, n, left);
      left -= n;
    }
  },
  async joinsNewData(w, p) {
    const half = p.length >> 1;
    let done = await w.write(p.subarray(0, half));
    while (done < p.length) done += await w.write(p.subarray(done));
  },
  adapter: (w, p) => fromCountWriter(w).write(p),
};

// Few letters, so that new data often looks like a rest.
const text = (letters) => fc.array(fc.constantFrom(...letters), { maxLength: 40, size: 'max' });
const data = fc.oneof(text('a'), text('ab'), text('abcdefgh\n')).map((letters) => Buffer.from(letters.join('')));
const program = fc.record({
  seed: fc.nat(1000),
  most: fc.constantFrom(7, Infinity, Infinity),
  timing: fc.constantFrom('sync', 'microtask', 'turn', 'thenable'),
  writes: fc.array(fc.tuple(fc.constantFrom(...Object.keys(STYLES)), data), { maxLength: 8 }),
});

describe('retries on a count object under stress', () => {
  it('leave exactly the bytes that were to be written, in any style, with no finding', () =>
    fc.assert(
      fc.asyncProperty(program, async (shape) => {
        const file = fileFor(shape);
        const findings = await capture(async () => {
          const w = checked(file, { mode: 'record', stress: { seed: shape.seed } });
          for (const [style, p] of shape.writes) await STYLES[style](w, p);
          w.close();
        });
        expect(Buffer.from(file.content()).toString()).to.equal(shape.writes.map(([, p]) => p).join(''));
        expect(findings.map(({ message }) => message)).to.eql([]);
      }),
      { seed: 9, numRuns: 300 },
    ));

  it('have put all bytes in the object by the time that the count comes back short', async () => {
    const file = asCount(new MemoryFile());
    const use = (w) => {
      const n = w.write(bytes(30));
      expect([n < 30, file.content()]).to.eql([true, bytes(30)]);
      expect(w.write(bytes(30).subarray(n))).to.equal(30 - n);
    };
    expect([await seenIn(file, use, { stress: { seed: 1 } }), file.content()]).to.eql([[], bytes(30)]);
  });

  it('may fail, and be made again', async () => {
    const file = asCount(new MemoryFile());
    const busy = new Error('busy');
    let calls = 0;
    const write = (p) => {
      if (++calls === 2) throw busy;
      return file.write(p);
    };
    const use = (w) => {
      let done = w.write(bytes(20));
      expect(() => w.write(bytes(30).subarray(done))).to.throw(busy);
      while (done < 30) done += w.write(bytes(30).subarray(done));
    };
    expect([await seenIn({ write }, use, { stress: { seed: 1 } }), file.content()]).to.eql([[], bytes(30)]);
  });
});
