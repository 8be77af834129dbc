import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';

const PRELUDE = `const { checked } = require('iosan'), p = Buffer.from('abc');
const write = (q) => new Promise((resolve) => setImmediate(resolve, [q.length, null]));
function run(steps) {
  return new Promise((resolve) => (function step(value) {
    const next = steps.next(value);
    if (next.done) resolve(next.value);
    else Promise.resolve(next.value).then(step);
  })());
}
const toAsync = (body) => function () { return run(body.apply(this, arguments)); };
const traced = (fn) => function (...args) { return fn.apply(this, args); };
`;

/** In each, `writeString` calls `write` on its own object after it has waited. */
const WRITERS = {
  'on one line': 'const w=checked({write,async writeString(t){return await 0,w.write(p)}});',
  'as an arrow function': 'const w=checked({write,writeString:async t=>{await 0;return w.write(Buffer.from(t))}});',
  'in a callback': 'const w=checked({write,writeString(t){return write(p).then(()=>w.write(p))}});',
  'compiled to a generator':
    'const w=checked({write,writeString(t){return run(function*(){yield 0;return w.write(p)}())}});',
  "behind a tracer's wrapper":
    'const w=checked({write,writeString:traced(async function(t){await 0;return w.write(p)})});',
};

describe('a method that calls its own object', () => {
  for (const [how, writer] of Object.entries(WRITERS)) {
    it(`is told from a caller that does not wait, ${how}`, async () => {
      expect((await runChecked(`${PRELUDE}${writer}w.writeString('abc');`)).seen).to.eql([]);
      const { seen, findings } = await runChecked(`${PRELUDE}${writer}w.writeString('abc');w.write(p.subarray(1));`);
      expect(seen).to.eql(['warning concurrent-call']);
      expect(findings[0].message).to.contain('write(2 bytes) was called');
    });
  }

  it("is not a caller that shares a compiler's wrapper with it", async () => {
    const { seen } = await runChecked(`${PRELUDE}
      const w = checked({ write: toAsync(function* (q) { return yield write(q); }) });
      toAsync(function* () { yield Promise.all([w.write(p), w.write(p)]); })();`);
    expect(seen).to.eql(['warning concurrent-call']);
  });
});
