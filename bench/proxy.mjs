// checked(w).write of 64 bytes against a plain Proxy that checks only the count, and what "off" gives back.
// Usage: npm run build && node bench/proxy.mjs [rounds]. It exits with 1 if a target is missed.

import { checked, findings, isEnabled } from 'iosan';
import { Checked, Contract } from 'iosan/decorators';

const ROUNDS = Number(process.argv[2] ?? 31);
const CALLS = 500_000;
const SIZE = 64;
const TARGET = 2;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

class Counter {
  total = 0;

  write(p) {
    this.total += p.length;
    return [p.length, null];
  }
}

function checkCount(result, p) {
  if (result[0] !== p.length && result[1] === null) throw new Error('short write');
  return result;
}

// Both ways in which such a proxy is commonly written.
const BASELINES = {
  'plain Proxy, wrapper made on each get': (writer) =>
    new Proxy(writer, {
      get(target, key, receiver) {
        const value = Reflect.get(target, key, receiver);
        return key === 'write' ? (p) => checkCount(value.call(target, p), p) : value;
      },
    }),
  'plain Proxy, wrapper made once'(writer) {
    const write = (p) => checkCount(writer.write(p), p);
    return new Proxy(writer, {
      get: (target, key, receiver) => (key === 'write' ? write : Reflect.get(target, key, receiver)),
    });
  },
};

/** Each contestant gets its own copy of the loop, so that none runs on another's type feedback. */
async function timer(name, writer, buffers) {
  const source = `export default (writer, buffers) => {
    for (let call = 0; call < ${CALLS}; call++) writer.write(buffers[call & ${buffers.length - 1}]);
  }; // ${name} ${buffers.length}`;
  const { default: loop } = await import(`data:text/javascript,${encodeURIComponent(source)}`);
  return () => {
    const start = process.hrtime.bigint();
    loop(writer, buffers);
    return Number(process.hrtime.bigint() - start) / CALLS;
  };
}

async function compare(title, bufferCount) {
  const buffers = Array.from({ length: bufferCount }, (_, index) => Buffer.alloc(SIZE, index + 1));
  const contestants = { checked: (writer) => checked(writer, { mode: 'record' }), ...BASELINES };
  const runs = [];
  for (const [name, wrap] of Object.entries(contestants)) {
    runs.push({ name, time: await timer(name, wrap(new Counter()), buffers), times: [] });
  }
  for (let round = -3; round < ROUNDS; round++) {
    for (const { time, times } of runs) {
      const nanoseconds = time();
      if (round >= 0) times.push(nanoseconds);
    }
  }
  const [ours, ...others] = runs;
  console.log(`${title}: checked takes ${median(ours.times).toFixed(1)} ns a call`);
  for (const { name, times } of others) {
    const ratio = median(times.map((time, round) => ours.times[round] / time));
    const verdict = ratio <= TARGET ? 'ok' : `over ${TARGET}x`;
    console.log(`  ${ratio.toFixed(2)}x ${name} (${median(times).toFixed(1)} ns): ${verdict}`);
    if (ratio > TARGET) process.exitCode = 1;
  }
}

function offIsFree() {
  const writer = new Counter();
  const { write } = Counter.prototype;
  class Declared extends Counter {}
  Contract('write')(Declared.prototype, 'write');
  return checked(writer) === writer && Checked()(Declared) === Declared && new Declared().write === write;
}

if (isEnabled()) throw new Error('Run this with IOSAN off.');
const free = offIsFree();
console.log(`Off: checked(x) and decorated classes are ${free ? 'the same object: ok' : 'not the same object'}`);
await compare('One buffer, reused', 1);
await compare('16 buffers in turn', 16);
if (!free || findings().length > 0) process.exitCode = 1;
