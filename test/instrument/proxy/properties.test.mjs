import { expect } from 'chai';
import fc from 'fast-check';
import { capture, checked } from 'iosan';
import { EOF, SeekCurrent, SeekStart } from 'iosan/io';
import { asAsync, asCount, bytes, MemoryFile, turn } from '../../support/go-objects.mjs';
import { node, project, sourceOf } from '../../support/program.mjs';

const SETTINGS = { seed: 20, numRuns: 150 };
const PAUSES = { sync: undefined, microtask: () => null, turn };

const size = fc.oneof(fc.nat(9), fc.constantFrom(64, 128, 300));
const step = fc.oneof(
  fc.tuple(fc.constantFrom('read', 'write'), size),
  fc.tuple(fc.constant('seek'), fc.integer({ min: -20, max: 60 }), fc.nat(2)),
  fc.tuple(fc.constantFrom('readAt', 'writeAt'), size, fc.nat(60)),
);
const program = fc.record({
  dialect: fc.constantFrom('go', 'count'),
  pause: fc.constantFrom(...Object.keys(PAUSES)),
  most: fc.constantFrom(5, 100, Infinity),
  content: fc.nat(50),
  steps: fc.array(step, { maxLength: 15 }),
});

function fileFor({ dialect, most, content }) {
  const file = new MemoryFile(bytes(content));
  return dialect === 'go' ? file : asCount(file, most);
}

const timed = (file, { pause }) => (pause === 'sync' ? file : asAsync(file, PAUSES[pause]));

/** Moves all of `p`, or up to the end, as a correct caller does. Gives how much. */
async function transfer(file, name, p) {
  let done = 0;
  do {
    const result = await file[name](p.subarray(done));
    if (result === null || result[1]) break;
    done += result[0] ?? result;
  } while (done < p.length);
  return done;
}

/** Runs the steps, and gives each result. With `clock`, also how many microtasks had run by then. */
async function run(file, { steps }, clock = false) {
  const log = [];
  for (const [name, first, second] of steps.filter(([method]) => method in file)) {
    let ticks = 0;
    const count = () => ++ticks < 40 && queueMicrotask(count);
    if (clock) queueMicrotask(count);
    const p = bytes(Math.max(0, first));
    try {
      if (name === 'seek') log.push(await file.seek(first, second));
      else log.push(await (name.endsWith('At') ? file[name](p, second) : transfer(file, name, p)), [...p]);
    } catch (error) {
      log.push(error.message);
    }
    log.push(ticks);
  }
  return log;
}

const inDialect = ({ dialect }, n) => (dialect === 'go' ? [n, null] : n);

/** Each gets a correct file's checked self, and `next`, which replaces one call of a method of that file. */
const FAULTS = {
  'short-write': { only: 'go', plant: (file, next) => (next('write', () => [1, null]), file.write(bytes(2))) },
  'short-read-at': { only: 'go', plant: (file, next) => (next('readAt', () => [1, null]), file.readAt(bytes(2), 0)) },
  'wrapped-eof': {
    only: 'go',
    plant: (file, next) => (next('read', () => [0, new Error('x', { cause: EOF })]), file.read(bytes(2))),
  },
  'invalid-count': { plant: (file, next, shape) => (next('read', () => inDialect(shape, 3)), file.read(bytes(2))) },
  'invalid-result': { plant: (file, next) => (next('write', () => ({})), file.write(bytes(2))) },
  'bad-seek': { plant: (file, next, shape) => (next('seek', () => inDialect(shape, 1)), file.seek(0, SeekStart)) },
  'buffer-modified': {
    timing: 'sync',
    plant: (file, next, shape) => (next('write', (p) => inDialect(shape, p.fill(0).length)), file.write(bytes(64))),
  },
  'buffer-reused': { timing: 'turn', plant: (file, _next, _shape, p = bytes(2)) => [file.write(p), p.fill(0)][0] },
  'concurrent-call': {
    timing: 'turn',
    plant: (file) => Promise.all([file.write(bytes(1)), file.seek(0, SeekCurrent)]),
  },
  'use-after-close': { plant: async (file) => [await file.close(), await file.write(bytes(1))] },
  'double-close': { plant: async (file) => [await file.close(), await file.close()] },
  'data-after-eof': {
    async plant(file, next, shape) {
      await file.seek(0, SeekStart);
      await transfer(file, 'read', bytes(10_000));
      next('read', () => inDialect(shape, 1));
      return file.read(bytes(1));
    },
  },
  'no-progress': {
    async plant(file, next, shape) {
      for (let call = 0; call < 100; call++) await (next('read', () => inDialect(shape, 0)), file.read(bytes(1)));
    },
  },
  'short-write-ignored': {
    only: 'count',
    async plant(file, next) {
      next('write', () => 1);
      await file.write(bytes(3));
      await file.close();
    },
  },
};

describe('random programs on go and count objects', () => {
  it('give the same results at the same ticks when checked, with no finding', () =>
    fc.assert(
      fc.asyncProperty(program, async (shape) => {
        const [plain, watched] = [fileFor(shape), fileFor(shape)];
        let log;
        const file = checked(timed(watched, shape), { mode: 'record', stress: false });
        expect(await capture(async () => (log = await run(file, shape, true)))).to.eql([]);
        expect([log, watched.content()]).to.eql([await run(timed(plain, shape), shape, true), plain.content()]);
      }),
      SETTINGS,
    ));

  it('give the same results under stress, with no finding', () =>
    fc.assert(
      fc.asyncProperty(program, fc.nat(1000), async (shape, seed) => {
        const [plain, watched] = [fileFor(shape), fileFor(shape)];
        let log;
        const file = checked(timed(watched, shape), { mode: 'record', stress: { seed } });
        expect(await capture(async () => (log = await run(file, shape)))).to.eql([]);
        expect([log, watched.content()]).to.eql([await run(timed(plain, shape), shape), plain.content()]);
      }),
      SETTINGS,
    ));

  it('show exactly the rule of one planted fault', () =>
    fc.assert(
      fc.asyncProperty(program, fc.constantFrom(...Object.keys(FAULTS)), async (drawn, rule) => {
        const { only = drawn.dialect, timing = drawn.pause, plant } = FAULTS[rule];
        const shape = { ...drawn, dialect: only, pause: timing };
        const inner = fileFor(shape);
        const next = (name, fault) => {
          const correct = inner[name];
          inner[name] = (p) => ((inner[name] = correct), fault(p));
        };
        const findings = await capture(async () => {
          const file = checked(timed(inner, shape), { mode: 'record', stress: false });
          await run(file, shape);
          await plant(file, next, shape);
        });
        expect(findings.map((finding) => finding.rule)).to.eql([rule]);
      }),
      { ...SETTINGS, numRuns: 300 },
    ));
});

describe('memory of checked go and count objects', () => {
  async function measure(program, IOSAN) {
    const { stdout, stderr } = await node(['--expose-gc', 'main.cjs'], {
      cwd: project({ 'main.cjs': sourceOf(program) }),
      env: { IOSAN },
    });
    expect(stderr).to.equal('');
    return JSON.parse(stdout);
  }

  it('keeps no object, buffer or promise alive, even one that is stuck', async () => {
    const program = async (require) => {
      const { checked } = require('iosan');
      const refs = [];
      const watch = (value) => (refs.push(new WeakRef(value)), value);
      async function use(write) {
        const writer = watch(checked(watch({ write, close() {} })));
        const p = watch(new Uint8Array(64));
        for (let call = 0; call < 20; call++) await Promise.race([writer.write(p), Promise.resolve()]);
      }
      await use((p) => [p.length, null]);
      await use(async (p) => [p.length - 1, null]);
      await use(() => watch(new Promise(() => {})));
      for (let round = 0; round < 3; round++)
        await new Promise((resolve) => setTimeout(resolve, 5)).then(() => globalThis.gc());
      console.log(refs.filter((ref) => ref.deref() !== undefined).length);
    };
    expect(await Promise.all(['record', 'record stress'].map((flag) => measure(program, flag)))).to.eql([0, 0]);
  });

  it('stays flat at ten times the calls and the abandoned objects', async () => {
    const program = async (require) => {
      const { checked } = require('iosan');
      const p = new Uint8Array(64);
      const lasting = checked({ write: async (given) => given.length });
      async function heapAfter(rounds) {
        for (let round = 0; round < rounds; round++) {
          await lasting.write(p);
          void checked({ write: async () => new Promise(() => {}) }).write(p);
        }
        for (let round = 0; round < 4; round++)
          await new Promise((resolve) => setTimeout(resolve, 10)).then(() => globalThis.gc());
        return process.memoryUsage().heapUsed;
      }
      // A long round also loads the code that judges and lists them.
      await heapAfter(10_000);
      const before = await heapAfter(1000);
      console.log((await heapAfter(10_000)) - before);
    };
    expect(await measure(program, 'record')).to.be.below(2_000_000);
  });
});
