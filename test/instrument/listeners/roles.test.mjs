import { createRequire } from 'node:module';
import { expect } from 'chai';
import { build } from 'rolldown';
import { runChecked } from '../../support/program.mjs';

// Who added a listener decides what it is taken for. Its name and any wrapper around it do not.

const wrapping = (wrap) => `{
  const { prototype } = require('node:events');
  const add = prototype.on;
  const wrap = ${wrap};
  prototype.on = prototype.addListener = function (event, fn) {
    return add.call(this, event, wrap(fn));
  };
  const remove = prototype.removeListener;
  prototype.off = prototype.removeListener = function (event, fn) {
    return remove.call(this, event, this.rawListeners(event).find((one) => one.inner === fn || one.inner?.listener === fn) ?? fn);
  };
}`;

const WRAPPERS = {
  'no wrapper': '',
  'a wrapper that passes its arguments on': wrapping(
    '(fn) => Object.assign(function (...args) { return fn.apply(this, args); }, { inner: fn })',
  ),
  'AsyncResource.bind': wrapping(
    "(fn) => Object.assign(require('node:async_hooks').AsyncResource.bind(fn), { inner: fn })",
  ),
};

const HEAD = `const { PassThrough, Readable, Transform, Writable, finished, pipeline } = require('node:stream');
const { once } = require('node:events');
const sleep = require('node:timers/promises').setTimeout;
const sink = () => new Writable({ write: (chunk, encoding, done) => done() });`;

const PROGRAMS = {
  'a late wait': [
    ['error missed-event'],
    `const out = new PassThrough().resume();
    out.end('a');
    await sleep(5);
    await new Promise((resolve) => { function cleanup() { resolve(); } out.on('finish', cleanup); });`,
  ],
  'a late events.once()': [
    ['error missed-event'],
    `const out = new PassThrough().resume();
    out.end('a');
    await sleep(5);
    await once(out, 'finish');`,
  ],
  'a stalled pipe that finished() waits for': [
    ['error stalled-pipe'],
    `const source = new PassThrough().on('error', () => {});
    finished(source.pipe(sink()), () => {});
    source.destroy(new Error('lost'));`,
  ],
  'a stalled pipe with listeners named like those of finished()': [
    ['warning stalled-pipe'],
    `const source = new PassThrough().on('error', () => {});
    source.pipe(sink()).on('finish', function onfinish() {}).on('close', function onclose() {});
    source.destroy(new Error('lost'));`,
  ],
  "a lost callback that only a pipe's listeners wait for": [
    ['warning never-settles'],
    `const source = new PassThrough();
    source.pipe(new Writable({ write() {} }));
    source.write('a');`,
  ],
  'a lost callback that a listener named cleanup waits for': [
    ['error never-settles'],
    `new Writable({ write() {} }).on('finish', function cleanup() {}).end('a');`,
  ],
  'a transform that loses its callback while nobody waits': [
    ['warning never-settles'],
    `new Transform({ transform() {} }).write('a');`,
  ],
  'correct pipelines and loops': [
    [],
    `await new Promise((resolve) => pipeline(Readable.from(['a']), new PassThrough(), sink(), resolve));
    const spent = Readable.from(['a']);
    for await (const chunk of spent) void chunk;
    await new Promise((resolve) => finished(spent, resolve));`,
  ],
};

const check = (head, body) => runChecked(`${head}\n${HEAD}\n(async () => {\n${body}\n})();`);

describe('the role of a listener', () => {
  for (const [wrapper, head] of Object.entries(WRAPPERS)) {
    for (const [title, [expected, body]] of Object.entries(PROGRAMS)) {
      it(`gives the same verdict on ${title}, with ${wrapper}`, async () => {
        const { seen, stderr } = await check(head, body);
        expect(seen, stderr).to.deep.equal(expected);
      });
    }
  }

  for (const library of ['readable-stream-2', 'readable-stream-3', 'readable-stream-4']) {
    describe(`in a minified bundle of ${library}`, () => {
      let files;
      before(async () => {
        const input = createRequire(import.meta.url).resolve(library);
        const { output } = await build({
          input,
          platform: 'node',
          write: false,
          output: { format: 'cjs', minify: true },
        });
        files = { 'bundle.cjs': output[0].code };
      });
      // Version 2 has neither function.
      const cases = Object.entries(PROGRAMS).filter(
        ([title]) => !library.endsWith('2') || !/finished|pipeline/.test(title),
      );
      for (const [title, [expected, body]] of cases) {
        it(`gives the same verdict on ${title}`, async () => {
          const head = HEAD.replace('node:stream', './bundle.cjs');
          const { seen, stderr } = await runChecked(`${head}\n(async () => {\n${String(body)}\n})();`, {
            files,
            replay: 'unwrapped',
          });
          expect(seen, stderr).to.deep.equal(expected);
        });
      }
    });
  }

  it('still finds a late wait after thousands of harmless late listeners', async () => {
    const { seen } = await check(
      '',
      `const rows = Readable.from([]).resume(), ignore = () => {};
      await once(rows, 'close');
      for (let count = 0; count < 3000; count++) rows.on('end', ignore).off('end', ignore);
      await once(rows, 'end');`,
    );
    expect(seen).to.deep.equal(['error missed-event']);
  });

  it('warns of a late promise whose source cannot be read', async () => {
    const { seen, stderr } = await check(
      '',
      `const out = new PassThrough().resume();
      out.end('a');
      await sleep(5);
      const options = { filename: __dirname + '/generated.js', lineOffset: 7 };
      await require('node:vm').runInThisContext("(out) => new Promise((resolve) => out.on('finish', resolve))", options)(out);`,
    );
    expect(seen, stderr).to.deep.equal(['warning missed-event']);
  });
});
