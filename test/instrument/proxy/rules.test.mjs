import { expect } from 'chai';
import { capture, checked, ContractError } from 'iosan';
import { EOF, ErrUnexpectedEOF, SeekCurrent, SeekEnd, SeekStart } from 'iosan/io';
import { asAsync, asCount, bytes, findingsOf, MemoryFile, seenIn, turn } from '../../support/go-objects.mjs';
import { runChecked } from '../../support/program.mjs';

const ARGUMENTS = { writeString: ['é€'], writeByte: [7], seek: [4, SeekStart], readFrom: [{}], writeTo: [{}] };
const failure = new Error('disk full');

/** One call of `method`, which gives `result` at once and as a promise, must show `expected`. */
function gives(method, result, expected, options) {
  it(`${method} giving ${JSON.stringify(result) ?? 'nothing'} ${options?.dialect ?? ''}: ${expected ?? 'quiet'}`, async () => {
    const name = method.replace(/Sync$/, '').replace(/^./, (letter) => letter.toLowerCase());
    for (const fn of method.endsWith('Sync') ? [() => result] : [() => result, async () => result]) {
      const use = async (x) => expect(await x[method](...(ARGUMENTS[name] ?? [bytes(4), 0]))).to.equal(result);
      expect(await seenIn({ [method]: fn }, use, options)).to.eql(expected ? [`error ${expected}`] : []);
    }
  });
}

describe('go and count rules', () => {
  describe('short-write', () => {
    for (const method of ['write', 'Write', 'writeAt', 'WriteAt', 'writeString']) {
      gives(method, [2, null], 'short-write');
      gives(method, [2, failure]);
    }
    gives('writeString', [5, null]);
    gives('write', [4, failure]);
    gives('write', 2);

    it('names the method, with the numbers and the timeline', async () => {
      const writer = { write: (p) => [Math.min(p.length, 3), null] };
      const [finding] = await findingsOf(writer, (w) => [2, 9, 9].forEach((n) => w.write(bytes(n))), { name: 'up' });
      expect(finding).to.include({ party: 'implementer', subject: 'up', count: 2 });
      expect(finding.message).to.contain('write(9 bytes) gave 3').and.contain('6 bytes');
      expect(finding.snippet).to.contain('const writer =');
      expect(finding.timeline.at(-1)).to.eql({ call: 'write', size: 9, result: 3, broke: true });
    });

    it('counts a long run of repeats as one finding', async () => {
      const findings = await findingsOf({ write: () => [1, null] }, (w) =>
        Array.from({ length: 5000 }, () => w.write(bytes(2))),
      );
      expect(findings.map(({ count }) => count)).to.eql([5000]);
    });

    it('holds for a name in the methods option', async () => {
      const seen = await seenIn({ put: () => [1, null] }, (w) => w.put(bytes(2)), { methods: { put: 'write' } });
      expect(seen).to.eql(['error short-write']);
    });

    it('does not judge a call whose argument is no buffer', async () => {
      expect(await seenIn({ write: () => true }, (w) => w.write('text'))).to.eql([]);
    });
  });

  describe('short-read-at', () => {
    gives('readAt', [3, null], 'short-read-at');
    gives('readAt', [3, EOF]);
    gives('readAt', [4, EOF]);
    gives('read', [3, null]);
  });

  describe('invalid-count', () => {
    for (const count of [-1, 5, 1.5, Infinity, undefined]) {
      gives('read', [count, null], 'invalid-count');
      gives('writeSync', count, 'invalid-count');
    }
    gives('write', null, 'invalid-count');
    gives('write', [9, failure], 'invalid-count');
    gives('writeTo', [-1, null], 'invalid-count');
    gives('readRune', [65, 5, null], 'invalid-count');
    gives('readRune', [0xfffd, 1, null]);
    gives('readFrom', [2 ** 40, null]);
    gives('readSync', 0);
    gives('readSync', null);
  });

  describe('invalid-result', () => {
    gives('write', 4, 'invalid-result', { dialect: 'go' });
    gives('write', [4, null], 'invalid-result', { dialect: 'count' });
    gives('write', [4], 'invalid-result');
    gives('write', [0, 'failed'], 'invalid-result');
    gives('read', { n: 4 }, 'invalid-result');
    gives('readByte', [256, null], 'invalid-result');
    gives('readRune', [65, null], 'invalid-result');
    gives('seek', ['4', null], 'invalid-result');
    gives('close', 'failed', 'invalid-result', { dialect: 'go' });
    gives('readByte', [-1, EOF]);
    gives('readByte', [255, null]);
    gives('writeByte', null);
    gives('writeByte', failure);
    gives('close', undefined, undefined, { dialect: 'go' });

    it('holds an object to the dialect of its first result', async () => {
      const results = [[4, null], 4];
      const seen = await seenIn({ write: () => results.shift() }, (w) => [w.write(bytes(4)), w.write(bytes(4))]);
      expect(seen).to.eql(['error invalid-result']);
    });

    it('fires on a promise from readSync', async () => {
      expect(await seenIn({ readSync: async () => 1 }, (r) => r.readSync(bytes(1)))).to.eql(['error invalid-result']);
    });
  });

  describe('no-progress', () => {
    const repeat = (times, call) => (x) => Array.from({ length: times }, () => call(x));

    it('fires at the 100th empty result in a row', async () => {
      for (const result of [[0, null], 0]) {
        const read = (r) => r.read(bytes(1));
        expect(await seenIn({ read: () => result }, repeat(100, read))).to.eql(['error no-progress']);
        expect(await seenIn({ read: () => result }, repeat(99, read))).to.eql([]);
      }
      const seen = await seenIn(
        { write: () => 0 },
        repeat(100, (w) => w.write(bytes(1))),
      );
      expect(seen).to.eql(['error no-progress']);
    });

    it('starts again after progress, and ignores empty buffers and the end', async () => {
      let calls = 0;
      const read = (size) => repeat(300, (r) => r.read(bytes(size)));
      expect(await seenIn({ read: () => [Number(++calls % 100 === 0), null] }, read(1))).to.eql([]);
      expect(await seenIn({ read: () => [0, null] }, read(0))).to.eql([]);
      expect(await seenIn({ read: () => [0, EOF] }, read(1))).to.eql([]);
    });
  });

  describe('wrapped-eof', () => {
    gives('read', [0, new Error('read failed', { cause: new Error('inner', { cause: EOF }) })], 'wrapped-eof');
    gives('read', [0, new Error('EOF', { cause: EOF })], 'wrapped-eof');
    gives('readAt', [0, new AggregateError([EOF])], 'wrapped-eof');
    gives('readFrom', [4, EOF], 'wrapped-eof');
    gives('read', [2, EOF]);
    gives('read', [0, ErrUnexpectedEOF]);
    gives('write', [0, new Error('peer', { cause: EOF })]);

    it("takes another library's EOF for the end", async () => {
      for (const end of [new Error('EOF'), Symbol('EOF')]) {
        const results = [
          [0, end],
          [1, null],
          [0, new Error('read', { cause: end })],
        ];
        const seen = await seenIn({ Read: () => results.shift() }, (r) => [1, 2, 3].map(() => r.Read(bytes(1))));
        expect(seen).to.eql(['warning data-after-eof', 'error wrapped-eof']);
      }
    });

    it('ends on an error that is its own cause', async () => {
      const error = new Error('loop');
      error.cause = error;
      expect(await seenIn({ read: () => [0, error] }, (r) => r.read(bytes(1)))).to.eql([]);
    });
  });

  describe('data-after-eof', () => {
    const twice = (between) => (r) => [r.read(bytes(1)), between(r), r.read(bytes(1))];
    const reader = (...results) => ({
      read: () => results.shift(),
      seek: () => [0, null],
      write: (p) => [p.length, null],
      reset() {},
    });

    it('fires in both dialects', async () => {
      expect(
        await seenIn(
          reader([0, EOF], [1, null]),
          twice(() => {}),
        ),
      ).to.eql(['warning data-after-eof']);
      expect(
        await seenIn(
          reader(null, 1),
          twice(() => {}),
        ),
      ).to.eql(['warning data-after-eof']);
    });

    it('is quiet after a seek, a write, a reset or a failure', async () => {
      for (const between of [
        (r) => r.seek(0, SeekStart),
        (r) => r.write(bytes(1)),
        (r) => r.reset(),
        (r) => (r.at = 0),
      ]) {
        expect(await seenIn(reader([0, EOF], [1, null]), twice(between))).to.eql([]);
      }
      expect(
        await seenIn(
          reader([0, failure], [1, null]),
          twice(() => {}),
        ),
      ).to.eql([]);
    });

    it('is quiet when a declared peek saw the end first', async () => {
      const peeking = { peek: () => [1, EOF], read: () => [1, null] };
      expect(await seenIn(peeking, (r) => [r.peek(bytes(2)), r.read(bytes(1))], { methods: { peek: 'read' } })).to.eql(
        [],
      );
    });
  });

  describe('bad-seek', () => {
    gives('seek', [3, null], 'bad-seek');
    gives('seekSync', 3, 'bad-seek');
    gives('seek', [4, null]);
    gives('seek', [0, failure]);

    it('fires on success before the start', async () => {
      expect(await seenIn({ seek: () => [0, null] }, (s) => s.seek(-1, SeekStart))).to.eql(['error bad-seek']);
      expect(await seenIn({ seek: () => -3 }, (s) => s.seek(-9n, SeekEnd))).to.eql(['error bad-seek']);
    });

    it('follows the position through reads', async () => {
      const forgetful = { read: (p) => [p.length, null], seek: (offset) => [offset, null] };
      const [finding] = await findingsOf(forgetful, (f) => [
        f.seek(2, SeekStart),
        f.read(bytes(3)),
        f.seek(1, SeekCurrent),
      ]);
      expect(finding.message).to.equal('seek(1, 1) gave the position 1. It must be 6.');
    });

    it('allows a target past the end, a start that is not 0, and append mode', async () => {
      const file = new MemoryFile(bytes(9));
      file.seek(5, SeekStart);
      const append = file.write.bind(file);
      file.write = (p) => (file.seek(0, SeekEnd), append(p));
      const use = (f) => [f.seek(-2, SeekCurrent), f.write(bytes(2)), f.seek(0, SeekCurrent), f.seek(99, SeekEnd)];
      expect(await seenIn(file, use)).to.eql([]);
    });
  });

  describe('buffer-modified', () => {
    it('sees any one byte of a buffer of any size, on the first call and on later ones', async () => {
      for (const size of [1, 63, 64, 65, 128, 129, 256, 257, 70_000, 2 ** 20 + 1]) {
        for (const at of [0, size >> 1, size - 1]) {
          const writer = { write: (p) => (p[at]++, [p.length, null]) };
          const findings = await findingsOf(writer, (w) => [1, 2].map(() => w.write(bytes(size))));
          expect(findings.map(({ rule, count }) => [rule, count])).to.eql([['buffer-modified', 2]]);
        }
      }
    });

    it('sees it in a buffer that is written over and over, and not what the caller changes between calls', async () => {
      for (let at = 0; at < 128; at += 7) {
        let calls = 0;
        const p = bytes(128);
        const writer = { write: (given) => (++calls === 20 && given[at]++, [given.length, null]) };
        const findings = await findingsOf(writer, (w) => {
          for (let call = 0; call < 30; call++) w.write(p.fill(call));
          w.write(bytes(5));
        });
        expect(findings.map(({ count, message }) => [count, /offset (\d+)/.exec(message)[1]])).to.eql([
          [1, String(at)],
        ]);
      }
    });

    it('blames a writer that changes it after an await', async () => {
      const writer = {
        async write(p) {
          await turn();
          p[0] ^= 0xff;
          return p.length;
        },
      };
      expect(await seenIn(writer, (w) => w.write(bytes(4)))).to.eql(['error buffer-modified']);
    });

    it('lets a reader use all of the buffer as scratch space', async () => {
      expect(await seenIn({ read: (p) => (p.fill(9), [1, null]) }, (r) => r.read(bytes(4)))).to.eql([]);
    });
  });

  describe('buffer-reused', () => {
    it("blames the caller's line", async () => {
      const [finding, other] = await findingsOf(asAsync(new MemoryFile()), async (w) => {
        const p = bytes(8);
        const writing = w.write(p);
        p[7] = 0;
        await writing;
      });
      expect(other).to.equal(undefined);
      expect(finding).to.include({ rule: 'buffer-reused', party: 'caller', severity: 'error' });
      expect(finding.snippet).to.contain('const writing =');
    });

    it('is quiet once the write has settled, even if nobody waited', async () => {
      const p = bytes(8);
      expect(await seenIn(asAsync(new MemoryFile()), (w) => w.write(p).then(() => p.fill(0)))).to.eql([]);
      expect(await seenIn({ write: async (q) => q.length }, (w) => [w.write(p), p.fill(1)][0])).to.eql([]);
    });
  });

  describe('concurrent-call', () => {
    const together = (object, ...calls) =>
      seenIn(asAsync(object), (x) => Promise.all(calls.map(([name, ...args]) => x[name](...args))));
    const socket = { read: (p) => [p.length, null], write: (p) => [p.length, null], close: () => null };
    const [read, write] = [
      ['read', bytes(2)],
      ['write', bytes(2)],
    ];

    it('fires on one cursor, and on ranges that overlap', async () => {
      for (const calls of [
        [write, write],
        [read, read],
        [read, write],
        [read, ['seek', 0, 0]],
        [
          ['writeAt', bytes(4), 0],
          ['writeAt', bytes(4), 3],
        ],
      ]) {
        expect(await together(new MemoryFile(bytes(9)), ...calls)).to.eql(['warning concurrent-call']);
      }
    });

    it('allows readAt, disjoint writeAt, both ways of a duplex, and a close that cancels', async () => {
      expect(await together(new MemoryFile(bytes(9)), ['readAt', bytes(4), 0], ['readAt', bytes(4), 0], read)).to.eql(
        [],
      );
      expect(await together(new MemoryFile(), ['writeAt', bytes(4), 0], ['writeAt', bytes(4), 4])).to.eql([]);
      expect(await together(socket, read, write, ['close'])).to.eql([]);
    });

    it('finds an overlap behind hundreds of calls that are in order', async () => {
      const disjoint = Array.from({ length: 500 }, (_, index) => ['writeAt', bytes(4), 4 * index]);
      expect(await together(new MemoryFile(), ...disjoint, ['writeAt', bytes(1), 1999])).to.eql([
        'warning concurrent-call',
      ]);
    });

    it('allows a method to call another of its own object', async () => {
      let proxy;
      const writer = {
        write: async (p) => [p.length, null],
        async writeString(text) {
          await turn();
          return await proxy.write(Buffer.from(text));
        },
      };
      expect(await seenIn(writer, (w) => (proxy = w).writeString('abc'))).to.eql([]);
    });
  });

  describe('use-after-close and double-close', () => {
    const strict = () => {
      let closed = false;
      const need = () => {
        if (closed) throw failure;
      };
      return {
        write: (p) => (need(), p.length),
        close: () => (need(), void (closed = true)),
        open: () => (closed = false),
      };
    };

    it('are warnings where the call goes through', async () => {
      const findings = await findingsOf(new MemoryFile(), (f) => [
        f.write(bytes(1)),
        f.close(),
        f.write(bytes(1)),
        f.close(),
      ]);
      expect(findings.map(({ severity, rule, party }) => [severity, rule, party])).to.eql([
        ['warning', 'use-after-close', 'caller'],
        ['warning', 'double-close', 'caller'],
      ]);
      expect(findings[0].stacks.map(({ label }) => label)).to.include('Closed at');
    });

    it('are errors where it throws', async () => {
      const seen = await seenIn(strict(), (w) => {
        w.close();
        expect(() => w.write(bytes(1))).to.throw(failure);
        expect(() => w.close()).to.throw(failure);
      });
      expect(seen).to.eql(['error use-after-close', 'error double-close']);
    });

    it('name the same lines after thousands of calls', async () => {
      const reader = { read: async (p) => [p.length, null], close: () => null };
      const [finding] = await findingsOf(reader, async (r) => {
        for (let call = 0; call < 6000; call++) await r.read(bytes(1));
        r.close();
        await new Promise((resolve) => void r.read(bytes(2)).then(resolve));
      });
      expect(finding.snippet).to.contain('r.read(bytes(2))');
      expect(finding.stacks.map(({ label }) => label)).to.include('Closed at');
    });

    it('are quiet after a reopening, and after a close that failed', async () => {
      expect(await seenIn(strict(), (w) => [w.close(), w.open(), w.write(bytes(1)), w.close()])).to.eql([]);
      const results = [failure, null];
      expect(await seenIn({ close: () => results.shift() }, (c) => [c.close(), c.close()])).to.eql([]);
    });
  });

  describe('never-settles', () => {
    it('blames the method at the root of the wait, also when the object was collected', async () => {
      const { findings, seen } = await runChecked(
        (require) => {
          const { checked } = require('iosan');
          (() => {
            const inner = checked({ write: () => new Promise(() => {}) });
            const outer = checked({
              async write(p) {
                return await inner.write(p);
              },
            });
            void outer.write(new Uint8Array(3)).then(() => {});
          })();
          setTimeout(() => (globalThis.gc(), setTimeout(() => {}, 5)), 5);
        },
        { args: ['--expose-gc'] },
      );
      expect(seen).to.eql(['error never-settles']);
      expect(findings[0].snippet).to.contain('const inner =');
    });

    it('is a warning if nothing waits, and quiet after a close', async () => {
      const { seen } = await runChecked((require) => {
        const { checked } = require('iosan');
        void checked({ write: () => new Promise(() => {}) }).write(new Uint8Array(1));
        const reader = checked({ read: () => new Promise(() => 0), close() {} });
        void reader.read(new Uint8Array(1)).then(() => {});
        reader.close();
      });
      expect(seen).to.eql(['warning never-settles']);
    });

    it('is quiet at process.exit()', async () => {
      const { seen } = await runChecked((require) => {
        void require('iosan')
          .checked({ write: () => new Promise(() => {}) })
          .write(new Uint8Array(1))
          .then(() => {});
        process.exit();
      });
      expect(seen).to.eql([]);
    });
  });

  describe('throw mode', () => {
    it('throws from a sync call and rejects an async one', async () => {
      await capture(async () => {
        expect(() => checked({ write: () => [1, null] }, { mode: 'throw' }).write(bytes(2))).to.throw(ContractError);
        // oxlint-disable-next-line unicorn/no-thenable -- a thenable is under test
        for (const result of [Promise.resolve([1, null]), { then: (resolve) => resolve([1, null]) }]) {
          const writing = checked({ write: () => result }, { mode: 'throw' }).write(bytes(2));
          const error = await Promise.resolve(writing).catch((reason) => reason);
          expect(error.findings[0].rule).to.equal('short-write');
        }
      });
    });

    it("lets warnings, results and the object's own errors through", async () => {
      await capture(async () => {
        const file = checked(asAsync(asCount(new MemoryFile())), { mode: 'throw', stress: false });
        expect(await file.seek(-1, SeekStart).catch((error) => error)).to.be.instanceOf(RangeError);
        await file.close();
        expect(await file.write(bytes(2))).to.equal(2);
      });
    });
  });

  it('refuses what is no reader or writer, and a methods option that does not fit', () => {
    const mode = 'record';
    expect(() => checked({ read: 1 }, { mode })).to.throw(TypeError, 'It looked for');
    expect(() => checked({ put() {} }, { mode, methods: { put: 'send' } })).to.throw(TypeError, 'one of read, write');
    expect(() => checked({ read() {} }, { mode, methods: { peak: 'read' } })).to.throw(TypeError, '"peak"');
  });
});
