import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';

// Each stuck thing is on a line of its own, so that a finding's line says which one was blamed.
const PRELUDE = `const { checked } = require('iosan'), io = require('iosan/io'), stream = require('node:stream');
const deadWriter = () => checked({ write: () => new Promise(() => {}) });
const deadReader = () => checked({ read: () => new Promise(() => 0) });
const deadStream = () => new stream.Writable({ write() {} });
const deadWebStream = () => new WritableStream({ write: () => new Promise(() => 1) });
const p = Buffer.from('hello');
`;
const [WRITER, READER, STREAM, WEB_STREAM, BODY] = [2, 3, 4, 5, 7];

const CHAINS = {
  'an object, a Node stream and an object': [
    WRITER,
    'checked(io.fromNodeWritable(io.toNodeWritable(deadWriter()))).write(p)',
  ],
  'an object, a web stream and an object': [
    WRITER,
    'checked(io.fromWebWritable(io.toWebWritable(deadWriter()))).write(p)',
  ],
  'an object and a Node stream': [STREAM, 'checked(io.fromNodeWritable(deadStream())).write(p)'],
  'an object and a web stream': [WEB_STREAM, 'checked(io.fromWebWritable(deadWebStream())).write(p)'],
  'a Node stream that reads an object': [READER, 'io.toNodeReadable(deadReader()).toArray()'],
  'a web stream that reads back from an object': [
    READER,
    'checked(io.fromWebReadable(io.toWebReadable(deadReader()))).read(p)',
  ],
  'a call that is made after an await': [
    WRITER,
    `new Promise((resolve) => new stream.Writable({
      async write(chunk, _encoding, callback) {
        await null;
        await deadWriter().write(chunk);
        callback();
      },
    }).write(p, resolve))`,
  ],
  'a close that follows a flush': [
    BODY,
    `stream.promises.finished(io.toNodeWritable(checked({ close: () => new Promise(() => {}),
      write: (q) => [q.length, null], flush: async () => null })).end(p))`,
  ],
};

describe('never-settles, across objects and streams', () => {
  for (const [what, [line, call]] of Object.entries(CHAINS)) {
    it(`has one cause through ${what}`, async () => {
      const { findings, seen } = await runChecked(`${PRELUDE}${call}.then(() => {});`);
      expect(seen).to.eql(['error never-settles']);
      expect(findings[0].location.line).to.equal(line);
      expect(findings[0].chain.filter(({ cause }) => cause)).to.have.length(1);
    });
  }

  it('shows the chain from the first waiter to the cause', async () => {
    const { findings } = await runChecked(
      `${PRELUDE}checked(io.fromNodeWritable(io.toNodeWritable(deadWriter())), { name: 'log' }).write(p).then(() => {});`,
    );
    expect(findings[0].chain.map(({ name, state }) => `${name}: ${state}`)).to.eql([
      'log: writing 5 bytes',
      `Writable made at main.cjs:${BODY}: writing 5 bytes`,
      `Object made at main.cjs:${WRITER}: write(5 bytes) has not settled`,
    ]);
  });
});

describe('never-settles, for an object in a process that lives on', () => {
  it('fires for each promise that nothing can settle, and for none that is only slow', async () => {
    /* oxlint-disable unicorn/no-thenable -- thenables are under test */
    const { findings } = await runChecked((require) => {
      const { checked, findings: found } = require('iosan');
      const kept = (globalThis.kept = []);
      function start(name, write, options) {
        const writer = checked({ write }, { name, ...options });
        kept.push(writer);
        const writing = writer.write(Buffer.from('hello'));
        writing.then(() => {});
        return writing;
      }
      start('dead', () => new Promise(() => {}));
      start('dead under stress', async () => await new Promise(() => {}), { stress: true });
      kept.push(start('dead in throw mode', () => new Promise(() => {}), { mode: 'throw' }));
      start('dead thenable', () => ({ then() {} }));
      start('slow', () => new Promise((resolve) => kept.push(resolve)));
      start('slow in throw mode', async () => await new Promise((resolve) => kept.push(resolve)), { mode: 'throw' });
      start('slow thenable', () => ({ then: (resolve) => kept.push(resolve) }));
      start('failing thenable', () => ({ then: (_resolve, reject) => kept.push(reject) }));
      setInterval(() => found().length >= 4 && process.exit(), 20);
    });
    expect(findings.map(({ severity, subject }) => `${severity} ${subject}`)).to.have.members(
      ['dead', 'dead under stress', 'dead in throw mode', 'dead thenable'].map((name) => `error ${name}`),
    );
  });
});
