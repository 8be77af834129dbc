import { fires, quiet } from '../../support/scenarios.mjs';

// Streams that extend only `Stream`: one with its methods on the instance, and a sink that is a plain emitter.
const files = {
  'node_modules/old/index.js': `
    const { Stream } = require('node:stream');
    exports.relay = (onEnd = (stream) => stream.queue(null)) => {
      const stream = Object.assign(new Stream(), { readable: true, writable: true, paused: false });
      const queued = [];
      let over = false;
      const flush = () => {
        while (queued.length > 0 && !stream.paused) {
          const chunk = queued.shift();
          if (chunk === null) stream.emit('end');
          else stream.emit('data', chunk);
        }
      };
      stream.queue = stream.push = (chunk) => { if (!over) queued.push(chunk); over ||= chunk === null; flush(); };
      stream.write = (chunk) => { stream.queue(chunk); return !stream.paused; };
      stream.end = (chunk) => { if (chunk) stream.write(chunk); stream.writable = false; onEnd(stream); };
      stream.destroy = () => { stream.writable = stream.readable = false; stream.emit('close'); };
      stream.pause = () => { stream.paused = true; };
      stream.resume = () => { stream.paused = false; flush(); if (!stream.paused) stream.emit('drain'); };
      return stream;
    };
    exports.FailingSink = class extends require('node:events') {
      write() { setImmediate(() => this.emit('error', new Error('full'))); return false; }
      end() {}
    };`,
};

describe('old-style streams', () => {
  fires(
    'finds a write after the end',
    'error write-after-end',
    ({ require }) => {
      const stream = require('old').relay();
      stream.on('data', () => {}).end('body');
      stream.write('late'); // here
    },
    { files },
  );

  fires(
    'only warns of a write while the end has yet to be passed on',
    'warning write-after-end',
    async ({ require, sleep }) => {
      const stream = require('old').relay(() => {});
      await sleep(0);
      stream.end();
      stream.write('late'); // here
    },
    { files },
  );

  fires(
    'finds data that is queued after the end',
    'error push-after-end',
    ({ require }) => {
      const stream = require('old').relay();
      stream.end('body');
      stream.queue('late'); // here
    },
    { files },
  );

  fires(
    "finds 'data' that a pipe loses after 'end'",
    'error event-order',
    ({ Stream, PassThrough }) => {
      const source = new Stream();
      source.pipe(new PassThrough()).resume();
      source.emit('end');
      source.emit('data', 'late'); // here
    },
    { message: /4 bytes came after it/ },
  );

  fires("finds a second 'end'", 'warning event-order', ({ Stream }) => {
    const source = new Stream().on('end', () => {});
    source.emit('end');
    source.emit('end'); // here
  });

  fires(
    'finds writes that go on while it is full',
    'warning backpressure-ignored',
    async ({ require, sleep }) => {
      const stream = require('old').relay();
      await sleep(0);
      stream.pause();
      for (let count = 0; count < 200; count++) {
        stream.write(Buffer.alloc(65_536)); // here
      }
    },
    { files },
  );

  const resumedWithoutDrain = (writesPerResume) => `
    const stream = Object.assign(new (require('node:stream').Stream)(), { writable: true, write: () => false, resume() {} });
    (async () => {
      for (let turn = 0; turn < 40; turn++) {
        await new Promise(setImmediate);
        for (let sent = 0; sent < ${writesPerResume}; sent++) stream.write(Buffer.alloc(65_536)); // here
        stream.resume();
      }
    })();`;

  quiet("allows a write for each resume() of one that never emits 'drain'", resumedWithoutDrain(1));
  fires('warns of more writes than that', 'warning backpressure-ignored', resumedWithoutDrain(2));

  fires(
    'finds one that a failed source leaves open',
    'warning stalled-pipe',
    ({ Readable, require }) => {
      const source = new Readable({ read() {} }).on('error', () => {});
      source.pipe(require('old').relay()); // here
      source.destroy(new Error('gone'));
    },
    { files },
  );

  fires(
    'finds a minipass source behind a plain emitter that failed',
    'warning stalled-pipe',
    ({ Minipass, require }) => {
      const source = new Minipass();
      source.pipe(new (require('old').FailingSink)()).on('error', () => {}); // here
      source.write('a');
      source.end('b');
    },
    { files, library: 'minipass' },
  );

  fires(
    "warns of an 'end' that a plain listener never gets",
    'warning never-settles',
    ({ require }) => {
      const forgetful = require('old').relay(() => {}); // here
      forgetful.on('end', () => console.log('done'));
      setImmediate(() => forgetful.end());
    },
    { files },
  );

  fires(
    "finds an 'end' that never comes",
    'error never-settles',
    ({ Readable, PassThrough, pipeline, require }) => {
      const forgetful = require('old').relay(() => {}); // here
      pipeline(Readable.from(['a']), forgetful, new PassThrough().resume(), () => {});
    },
    { files, message: /end\(\) was called, and 'end' never came/ },
  );

  fires(
    "finds a 'drain' that never comes",
    'warning never-settles',
    ({ Readable, require }) => {
      const stream = require('old').relay(); // here
      Readable.from(['a', 'b']).pipe(stream);
      stream.pause();
    },
    { files, message: /'drain' never came, since the stream was left paused/ },
  );

  quiet(
    'allows a pipeline with backpressure, and a flush by write() inside end()',
    ({ Readable, Writable, promises, require }) => {
      const chunks = Array.from({ length: 100 }, () => Buffer.alloc(100_000));
      const flushing = require('old').relay((stream) => [stream.write('last'), stream.queue(null)]);
      const sink = new Writable({ write: (chunk, _, done) => setImmediate(done) });
      return promises.pipeline(Readable.from(chunks), require('old').relay(), flushing, sink);
    },
    { files },
  );

  quiet('allows one that stays writable to start over after its end', async ({ Stream, sleep }) => {
    const parser = Object.assign(new Stream(), {
      writable: true,
      write: (chunk) => parser.emit('data', chunk),
      end: () => parser.emit('end'),
    });
    parser.on('data', () => {}).on('end', () => {});
    await sleep(0);
    for (const text of ['one', 'two']) {
      parser.write(text);
      parser.end();
    }
  });
});
