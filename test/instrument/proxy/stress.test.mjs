import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { checked, ContractError } from 'iosan';
import { fromCountWriter } from 'iosan/io';
import { asAsync, asCount, bytes, findingsOf, MemoryFile, seenIn } from '../../support/go-objects.mjs';
import { runChecked } from '../../support/program.mjs';

const SEEDS = [0, 1, 2, 3, 4];
const stress = { seed: 1 };
const TIMINGS = [(object) => object, asAsync];

/** Gives the counts. */
async function writeAll(writer, data) {
  const counts = [];
  for (let done = 0; done < data.length; done += counts.at(-1)) counts.push(await writer.write(data.subarray(done)));
  return counts;
}

async function readAll(reader) {
  const all = [];
  const p = new Uint8Array(16);
  for (let n; (n = await reader.read(p)) !== null;) all.push(...p.subarray(0, n));
  return Uint8Array.from(all);
}

describe('go and count objects under stress', () => {
  it('cuts count calls in the same way for the same seed, and blames no caller that loops', async () => {
    async function sizesFor(seed, timing) {
      const written = [];
      let sizes;
      const file = asCount(new MemoryFile());
      const logged = timing({ ...file, write: (p) => (written.push(p.length), file.write(p)) });
      const use = async (f) => {
        sizes = await writeAll(f, bytes(100));
        await f.seek(0, 0);
        expect(await readAll(f)).to.eql(bytes(100));
        await f.close();
      };
      expect(await seenIn(logged, use, { stress: { seed } })).to.eql([]);
      expect(written).to.eql([100]);
      return sizes;
    }
    for (const timing of TIMINGS) {
      const runs = await Promise.all([...SEEDS, 0].map((seed) => sizesFor(seed, timing)));
      expect(runs.map(([first]) => first < 100)).to.not.include(false);
      expect(new Set(runs.map(String)).size).to.be.above(2);
      expect(runs.at(-1)).to.eql(runs[0]);
    }
  });

  it('never gives a go caller a short write, even before the dialect is known', async () => {
    for (const timing of TIMINGS) {
      const file = new MemoryFile();
      const use = async (w) =>
        expect([await w.write(bytes(9)), await w.write(bytes(9))]).to.eql([
          [9, null],
          [9, null],
        ]);
      expect(await seenIn(timing({ write: (p) => file.write(p) }), use, { stress })).to.eql([]);
      expect([...file.content()]).to.eql([...bytes(9), ...bytes(9)]);
    }
  });

  it("does not take the line that calls one of iosan's adapters for the caller", async () => {
    const file = asCount(new MemoryFile());
    const use = async (w) => {
      await fromCountWriter(w).write(bytes(50));
    };
    expect([await seenIn(file, use, { stress }), file.content()]).to.eql([[], bytes(50)]);
  });

  describe('short-write-ignored', () => {
    async function discard(w) {
      await w.write(bytes(40));
      await w.write(bytes(30));
      await w.close();
    }

    async function keepButIgnore(w) {
      const counts = [];
      for (const size of [40, 30]) counts.push(await w.write(bytes(size)));
      await w.close();
    }

    it('blames the caller, with an error if it drops the count, and all bytes are written', async () => {
      for (const timing of TIMINGS) {
        for (const [use, severity] of [
          [discard, 'error'],
          [keepButIgnore, 'warning'],
        ]) {
          for (const seed of SEEDS) {
            const file = timing(asCount(new MemoryFile()));
            const findings = await findingsOf(file, use, { stress: { seed } });
            expect(findings[0]).to.include({ rule: 'short-write-ignored', party: 'caller', severity, seed });
            expect(findings[0].snippet).to.contain('w.write(');
            expect([...file.content()]).to.eql([...bytes(40), ...bytes(30)]);
          }
        }
      }
    });

    it('fires at a disposal, which finds all bytes written', async () => {
      const file = asAsync(asCount(new MemoryFile()));
      let atDisposal;
      file[Symbol.asyncDispose] = async function () {
        atDisposal = this.content();
      };
      const use = async (w) => {
        await w.write(bytes(20));
        await w[Symbol.asyncDispose]();
      };
      expect([await seenIn(file, use, { stress }), atDisposal]).to.eql([['error short-write-ignored'], bytes(20)]);
    });

    it('fires without stress, and then writes nothing more', async () => {
      const file = asCount(new MemoryFile(), 35);
      expect(await seenIn(file, discard)).to.eql(['error short-write-ignored']);
      expect(file.content()).to.have.length(65);
      expect(await seenIn(asCount(new MemoryFile(), 7), async (w) => [await writeAll(w, bytes(40)), w.close()])).to.eql(
        [],
      );
    });

    it('throws from the call that shows it, in throw mode', async () => {
      let error;
      await findingsOf(asCount(new MemoryFile(), 35), (w) => discard(w).catch((reason) => (error = reason)), {
        mode: 'throw',
      });
      expect(error).to.be.instanceOf(ContractError);
    });

    it('fires at exit, and the bytes still arrive', async () => {
      const { seen, stdout } = await runChecked(
        (require) => {
          const writer = require('iosan').checked({ writeSync: (p) => require('node:fs').writeSync(1, p) });
          writer.writeSync(Buffer.from('all of it'));
        },
        { flag: 'record stress seed=3' },
      );
      expect([seen, stdout]).to.eql([['error short-write-ignored'], 'all of it']);
    });
  });

  describe('short-read-ignored', () => {
    async function readHeader(r) {
      await r.read(new Uint8Array(8));
      await r.close();
    }

    async function readTwice(r) {
      for (let index = 0; index < 2; index++) {
        await r.read(new Uint8Array(8));
      }
    }

    it('fires with stress and without', async () => {
      for (const timing of TIMINGS) {
        for (const use of [readHeader, readTwice]) {
          const expected = ['warning short-read-ignored'];
          expect(await seenIn(timing(asCount(new MemoryFile(bytes(50)))), use, { stress })).to.eql(expected);
          expect(await seenIn(timing(asCount(new MemoryFile(bytes(50)), 3)), use)).to.eql(expected);
        }
      }
    });

    it('is quiet for a caller that reads to the end, and at the true end', async () => {
      expect(await seenIn(asCount(new MemoryFile(bytes(50)), 3), async (r) => [await readAll(r), r.close()])).to.eql(
        [],
      );
      expect(await seenIn(asCount(new MemoryFile(bytes(5))), readTwice)).to.eql([]);
    });
  });

  describe('buffer-retained', () => {
    const keeper = (keep) => {
      const kept = [];
      return {
        write: (p) => (kept.push(keep(p)), [p.length, null]),
        close: () => (kept.forEach((p) => new MemoryFile().write(p)), null),
      };
    };
    const writeAndClose = (p) => (w) => [w.write(p), w.close()];

    it("fires on a writer that keeps the buffer or a part of it, and spares the caller's bytes", async () => {
      for (const keep of [(p) => p, (p) => p.subarray(1), (p) => p.slice(1).subarray(1)]) {
        const p = Buffer.from('abcd');
        const [finding] = await findingsOf(keeper(keep), writeAndClose(p), { stress });
        expect(finding).to.include({ rule: 'buffer-retained', party: 'implementer', seed: 1 });
        expect(finding.stacks[0].label).to.equal('Used at');
        expect(p.toString()).to.equal('abcd');
      }
    });

    it('is quiet for a writer that copies, and without stress', async () => {
      expect(
        await seenIn(
          keeper((p) => p.slice()),
          writeAndClose(bytes(4)),
          { stress },
        ),
      ).to.eql([]);
      expect(
        await seenIn(
          keeper((p) => Buffer.from(p)),
          writeAndClose(Buffer.alloc(4)),
          { stress },
        ),
      ).to.eql([]);
      expect(
        await seenIn(
          keeper((p) => p),
          writeAndClose(bytes(4)),
        ),
      ).to.eql([]);
    });

    it('fires on a reader that stores into it later, with no further call', async () => {
      const p = bytes(4);
      const reader = { read: (given) => (setImmediate(() => (given[2] = 0)), [0, null]) };
      expect(await seenIn(reader, (r) => (r.read(p), sleep(50)), { stress, dialect: 'go' })).to.eql([
        'error buffer-retained',
      ]);
      expect(p).to.eql(bytes(4));
    });

    it('fires on such a reader while another object is busy', async () => {
      const reader = { read: (given) => (setImmediate(() => (given[2] = 0)), [0, null]) };
      const busy = checked({ write: (p) => [p.length, null] }, { mode: 'record', stress });
      const use = (r) => {
        r.read(bytes(4));
        for (let call = 0; call < 500; call++) busy.write(bytes(4));
        return sleep(50);
      };
      expect(await seenIn(reader, use, { stress, dialect: 'go' })).to.eql(['error buffer-retained']);
    });

    it('lets a writer transfer its buffer, and gives a Buffer for a Buffer', async () => {
      const write = (p) => [structuredClone(p, { transfer: [p.buffer] }).length, Buffer.isBuffer(p) ? null : 'no'];
      expect(await seenIn({ write }, (w) => w.write(Buffer.alloc(4)), { stress })).to.eql([]);
    });
  });

  it('tells buffer-modified from buffer-reused whatever the source shows', async () => {
    const mask = (p) => p.fill(0);
    const masking = asAsync({ write: (p) => [mask(p).length, null] });
    expect(await seenIn(masking, (w) => w.write(bytes(4)), { stress, dialect: 'go' })).to.eql([
      'error buffer-modified',
    ]);
    const p = bytes(4);
    const reuse = (w) => [w.write(p), mask(p)][0];
    expect(await seenIn(asAsync(new MemoryFile()), reuse, { stress, dialect: 'go' })).to.eql(['error buffer-reused']);
  });
});
