import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';

const PRELUDE = "const { PassThrough, Readable, Transform, Writable } = require('node:stream');";

/** The one finding of a program, whose lines count from 1. */
async function findingOf(...lines) {
  const { findings, stderr } = await runChecked(PRELUDE + lines.join('\n'));
  expect(findings, stderr).to.have.length(1);
  return findings[0];
}

const topsOf = ({ stacks }) =>
  stacks.map(({ label, frames }) => `${label} ${frames.find(({ file }) => file === 'main.cjs')?.line}`);

describe('buffer-modified', () => {
  const changer = (step) => `const changer = new Transform({ transform(chunk, _, done) { chunk[0]++;\n${step} } });`;
  const SOURCE = "const source = new Readable({ read() {} }); setImmediate(() => source.push(Buffer.from('abc')));";
  const COPY = 'const copy = new Writable({ write: (_chunk, _, done) => done() });';
  const PIPES = 'source.pipe(changer).resume(); source.pipe(copy);';

  for (const [step, top] of [
    ['done();', 'Changed before the callback at 2'],
    ['this.push(chunk); done();', 'Changed before the push at 2'],
  ]) {
    it(`labels the stack of \`${step}\`, and names the other pipe`, async () => {
      const finding = await findingOf(changer(step), SOURCE, COPY, PIPES);
      expect(topsOf(finding)).to.deep.equal([top, 'Created at 1']);
      expect(finding.message).to.match(/gets the changed bytes: Writable made at main\.cjs:4\.$/);
    });
  }

  it('names the other branch, and not the stream that leads to the writer', async () => {
    const pipes = 'source.pipe(new PassThrough()).pipe(changer).resume(); source.pipe(copy);';
    const { message } = await findingOf(changer('done();'), SOURCE, COPY, pipes);
    expect(message).to.match(/bytes: Writable made at main\.cjs:4\.$/);
  });

  it('names a listener that keeps the chunk, and not one that counts it', async () => {
    const { message } = await findingOf(
      changer('done();'),
      `${SOURCE} source.pipe(changer).resume(); let size = 0; const kept = [];`,
      "source.on('data', (chunk) => (size += chunk.length));",
      "source.on('data', (chunk) => kept.push(chunk));",
    );
    expect(message).to.match(/bytes: the 'data' listener at main\.cjs:5:\d+\.$/);
  });

  it('names the second stream that a buffer is written to', async () => {
    const writes = "const bytes = Buffer.from('abc'); changer.resume().write(bytes); copy.write(bytes);";
    const finding = await findingOf(changer('setImmediate(done);'), COPY, writes);
    expect(topsOf(finding)[0]).to.equal('Changed during the write at 4');
    expect(finding.message).to.match(/bytes: Writable made at main\.cjs:3\.$/);
  });
});

describe('the stack of a lost write', () => {
  const OUT = "const out = new PassThrough().on('error', () => {}).resume();";

  it('is not called a write if a pipe made it', async () => {
    const finding = await findingOf(
      `${OUT} const source = new Readable({ read() {} }); source.pipe(out);`,
      "setImmediate(() => { out.end(); source.push('late'); });",
    );
    expect(topsOf(finding)[0]).to.equal('Sent into the pipe at 2');
  });

  it('is called a write if the program made it', async () => {
    expect(topsOf(await findingOf(`${OUT} out.end();`, "out.write('late');"))[0]).to.equal('Written at 2');
  });
});

describe('"made at"', () => {
  const BASE = 'class Base extends PassThrough { constructor() { super(); } }';
  const cases = {
    'a class with a constructor': [BASE, 'const out = new Base();'],
    'a class below another': [
      `${BASE} class Leaf extends Base { constructor() { super(); } }`,
      'const out = new Leaf();',
    ],
    'a class with no constructor': [`${BASE} class Leaf extends Base {}`, 'const out = new Leaf();'],
    'an anonymous class': [
      'const all = [class extends PassThrough { constructor() { super(); } }];',
      'const out = new all[0]();',
    ],
    'a function that calls itself with new': [
      "function Old() { if (!(this instanceof Old)) return new Old(); PassThrough.call(this); } require('node:util').inherits(Old, PassThrough);",
      'const out = Old();',
    ],
    "a stream that another's constructor makes": [
      'class Outer extends PassThrough { constructor() { super();',
      'this.inner = new PassThrough(); } }',
      'const out = new Outer().inner;',
    ],
  };
  for (const [title, lines] of Object.entries(cases)) {
    it(`is the line with new, for ${title}`, async () => {
      const list = "console.log(JSON.stringify(require('iosan').waiting()[0].steps[0])); process.exit();";
      const { stdout } = await runChecked(
        `${PRELUDE}${lines.join('\n')}\nout.write(Buffer.alloc(1e5), () => {}); ${list}`,
      );
      const { name, location } = JSON.parse(stdout);
      expect(name).to.match(/ made at main\.cjs:2$/);
      expect(location.line).to.equal(2);
    });
  }

  it('is the line with new, for a web stream', async () => {
    const { stdout } =
      await runChecked(`class Sink extends WritableStream { constructor() { super({ write: () => new Promise(() => {}) }); } }
      (globalThis.writer = new Sink().getWriter()).write('a');
      setImmediate(() => { console.log(require('iosan').waiting()[0].steps[0].name); process.exit(); });`);
    expect(stdout).to.equal('Sink made at main.cjs:2\n');
  });
});
