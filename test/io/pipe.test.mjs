import { expect } from 'chai';
import { EOF, ErrClosedPipe, pipe, readAll } from 'iosan/io';
import { boom, bytes, staysPending } from './doubles.mjs';

const room = (size = 8) => new Uint8Array(size);

describe('pipe', () => {
  it('holds a write until reads have taken all of it', async () => {
    const [r, w] = pipe();
    const writing = w.write(bytes('abc'));
    expect(await r.read(room(2))).to.deep.equal([2, null]);
    expect(await staysPending(writing)).to.equal(true);
    expect(await r.read(room())).to.deep.equal([1, null]);
    expect(await writing).to.deep.equal([3, null]);
  });

  it('serves overlapping calls in order, and passes an empty write on', async () => {
    const [r, w] = pipe();
    const reads = [r.read(room(1)), r.read(room()), r.read(room())];
    void Promise.all(['abc', '', 'de', 'f'].map((part) => w.write(bytes(part)))).then(() => w.close());
    expect((await Promise.all(reads)).map(([n]) => n)).to.deep.equal([1, 2, 0]);
    expect(await readAll(r)).to.deep.equal([bytes('def'), null]);
  });

  const CLOSINGS = [
    ['the writer closes', (_, w) => w.close(), EOF, ErrClosedPipe],
    ['the writer closes with null', (_, w) => w.closeWithError(null), EOF, ErrClosedPipe],
    ['the writer fails, and then closes', (_, w) => w.closeWithError(boom) ?? w.close(), boom, ErrClosedPipe],
    ['the writer is disposed of', async (_, w) => (await w[Symbol.asyncDispose]()) ?? null, EOF, ErrClosedPipe],
    ['the reader closes', (r) => r.close(), ErrClosedPipe, ErrClosedPipe],
    ['the reader fails, and then closes', (r) => r.closeWithError(boom) ?? r.close(), ErrClosedPipe, boom],
  ];
  for (const [when, close, readErr, writeErr] of CLOSINGS) {
    it(`ends waiting and later calls when ${String(when)}`, async () => {
      let [r, w] = pipe();
      const reading = r.read(room());
      expect(await close(r, w)).to.equal(null);
      expect([await reading, await r.read(room())].flat()).to.have.ordered.members([0, readErr, 0, readErr]);

      [r, w] = pipe();
      const writing = w.write(bytes('abc'));
      await r.read(room(1));
      await close(r, w);
      expect([await writing, await w.write(room())].flat()).to.have.ordered.members([1, writeErr, 0, writeErr]);
    });
  }

  it('gives ErrClosedPipe to an end that was itself closed, whatever the other said', async () => {
    const [r, w] = pipe();
    w.closeWithError(boom);
    r.closeWithError(boom);
    expect([await r.read(room()), await w.write(room())].flat()).to.deep.equal([0, ErrClosedPipe, 0, ErrClosedPipe]);
  });
});
