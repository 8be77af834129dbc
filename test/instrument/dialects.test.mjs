import { expect } from 'chai';
import { runChecked } from '../support/program.mjs';

/** A user's rule that keeps the events of each resource, while the program asks it to. */
const PLUGIN = `
  const { defineRule } = require('iosan/rules');
  const names = ['write:call', 'write:settle', 'read:settle', 'close:call', 'close:settle'];
  const keep = ({ op, phase, id, size, error, target }) =>
    globalThis.events?.push({ name: op + ':' + phase, id, size, failed: error !== undefined, kind: target.kind });
  module.exports = [
    defineRule({
      id: 'test/events',
      severity: 'warning',
      summary: 'Keeps events.',
      advice: 'None.',
      create: () => Object.fromEntries(names.map((name) => [name, keep])),
    }),
  ];`;

/** Each gives `write` and `close`, which settle when the resource has done so. */
const WRITERS = {
  'a Node stream': [
    'stream',
    () => streamWriter(new (require('node:stream').Writable)({ write: (c, e, done) => done() })),
  ],
  'readable-stream 3': [
    'stream',
    () =>
      streamWriter(new (require('readable-stream-3').Writable)({ autoDestroy: true, write: (c, e, done) => done() })),
  ],
  streamx: ['stream', () => streamWriter(new (require('streamx').Writable)({ write: (c, done) => done() }))],
  'a file stream': ['stream', () => streamWriter(require('node:fs').createWriteStream('out'))],
  'a descriptor, in sync calls': [
    'file',
    () => {
      const fs = require('node:fs');
      const fd = fs.openSync('out', 'w');
      return { write: (bytes) => fs.writeSync(fd, bytes), close: () => fs.closeSync(fd) };
    },
  ],
  'a descriptor, with callbacks': [
    'file',
    () => {
      const fs = require('node:fs');
      const fd = fs.openSync('out', 'w');
      return {
        write: (bytes) => new Promise((done) => fs.write(fd, bytes, done)),
        close: () => new Promise((done) => fs.close(fd, done)),
      };
    },
  ],
  'a FileHandle': [
    'file',
    async () => {
      const handle = await require('node:fs/promises').open('out', 'w');
      return { write: (bytes) => handle.write(bytes), close: () => handle.close() };
    },
  ],
  'a web stream': [
    'web',
    () => {
      const writer = new WritableStream({ write() {} }).getWriter();
      return { write: (bytes) => writer.write(bytes), close: () => writer.close() };
    },
  ],
  'a Go-style object': [
    'object',
    () => require('iosan').checked({ write: (p) => [p.length, null], close: () => null }),
  ],
  'a Deno-style object': ['object', () => require('iosan').checked({ write: async (p) => p.length, close() {} })],
};

function streamWriter(stream) {
  return {
    write: (bytes) => (stream.write(bytes), new Promise(setImmediate).then(() => drained(stream))),
    close: () => new Promise((done) => stream.on('close', done).end()),
  };
}

async function drained(stream) {
  // An empty write adds nothing to the length.
  while (stream.writableLength > 0 || stream._writableState.writing) await new Promise(setImmediate);
}

/** Each gives `read`, which takes the next three bytes. */
const READERS = {
  'a Node stream': () => {
    const stream = new (require('node:stream').PassThrough)();
    return () => (stream.push(Buffer.from('abc')), stream.read());
  },
  'a descriptor': () => {
    const fs = require('node:fs');
    const fd = fs.openSync('in', 'r');
    return () => fs.readSync(fd, Buffer.alloc(3));
  },
  'a FileHandle': async () => {
    const handle = await require('node:fs/promises').open('in', 'r');
    globalThis.keptOpen = handle;
    return () => handle.read(Buffer.alloc(3), 0, 3);
  },
  'a web stream': () => {
    const source = { pull: (controller) => controller.enqueue(Buffer.from('abc')) };
    const reader = new ReadableStream(source, { highWaterMark: 0 }).getReader();
    return () => reader.read();
  },
  'a Go-style object': () => {
    const reader = require('iosan').checked({ read: (p) => [p.write('abc'), null] });
    return () => reader.read(Buffer.alloc(3));
  },
};

async function eventsOf(body) {
  const program = `${String(streamWriter)}\n${String(drained)}
    (async () => {
      ${body}
      await new Promise(setImmediate);
      const { events } = globalThis;
      globalThis.events = undefined;
      console.log(JSON.stringify(events));
    })();`;
  const files = { 'events.cjs': PLUGIN, in: 'abc'.repeat(4000) };
  const { stdout, stderr } = await runChecked(program, { files, flag: 'record plugin=./events.cjs', replay: false });
  expect(stdout, stderr).to.not.equal('');
  return JSON.parse(stdout);
}

const wordsOf = (events) => events.map(({ name, size }) => (size === undefined ? name : `${name} ${size}`));

describe('the same operations in every dialect', () => {
  for (const earlier of [0, 3000]) {
    for (const [name, [kind, open]] of Object.entries(WRITERS)) {
      it(`give the same events for writes to ${name}, after ${earlier} others`, async () => {
        const events = await eventsOf(`
          const writer = await (${String(open)})();
          for (let count = 0; count < ${earlier}; count++) await writer.write(Buffer.from('x'));
          await new Promise(setImmediate);
          globalThis.events = [];
          await writer.write(Buffer.from('héllo'));
          await writer.write(Buffer.alloc(0));
          await writer.close();`);
        expect(wordsOf(events)).to.deep.equal([
          'write:call 6',
          'write:settle 6',
          'write:call 0',
          'write:settle 0',
          'close:call',
          'close:settle',
        ]);
        const ids = events.map(({ id }) => id);
        expect([ids[1], ids[3]], 'the ids of the settlings').to.deep.equal([ids[0], ids[2]]);
        expect(ids[0]).to.not.equal(ids[2]);
        expect(events.filter((event) => event.failed || event.kind !== kind)).to.deep.equal([]);
      });
    }

    for (const [name, open] of Object.entries(READERS)) {
      it(`give the same events for reads of ${name}, after ${earlier} others`, async () => {
        const events = await eventsOf(`
          const read = await (${String(open)})();
          for (let count = 0; count < ${earlier}; count++) await read();
          globalThis.events = [];
          await read();
          await read();`);
        expect(wordsOf(events)).to.deep.equal(['read:settle 3', 'read:settle 3']);
      });
    }
  }
});
