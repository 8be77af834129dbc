import { fires, quiet } from '../../support/scenarios.mjs';

describe('never-read (Node streams)', () => {
  fires(
    'does not say that a writer is held up when only a listener waits',
    'warning never-read',
    ({ PassThrough }) => {
      const sniffer = new PassThrough({ highWaterMark: 1 }).on('close', () => {}); // here
      sniffer.write('header');
    },
    { message: /It holds 6 bytes\. The event that is listened for cannot come\.$/ },
  );

  fires(
    'fires on the unread end of a chain',
    'warning never-read',
    ({ Readable, PassThrough }) => {
      const middle = Readable.from(Array.from({ length: 50 }, () => Buffer.alloc(65_536))).pipe(new PassThrough());
      middle.pipe(new PassThrough()); // here
    },
    { message: /^Nobody reads the stream\. It holds 65536 bytes/ },
  );

  fires('does not blame an implementer who holds its callback back', 'error never-read', ({ Duplex }) => {
    const options = {
      read() {},
      write(chunk, _, done) {
        if (this.push(chunk)) done();
      },
    };
    const duplex = new Duplex(options); // here
    duplex.write(Buffer.alloc(200_000), () => {});
  });

  fires('fires on an entry that a parser waits for', 'error never-read', ({ Readable, Writable }) => {
    const parser = new Writable({
      write(chunk, _, done) {
        const entry = new Readable({ read() {} }); // here
        entry.on('end', done).push(chunk);
        entry.push(null);
      },
    });
    parser.end('abc', () => {});
  });

  fires(
    'fires in streamx',
    'warning never-read',
    ({ Readable, Transform }) => {
      Readable.from(Array.from({ length: 50 }, () => Buffer.alloc(65_536))).pipe(new Transform()); // here
    },
    { library: 'streamx', line: /pipe\(new Transform/ },
  );

  fires(
    'fires in minipass',
    'warning never-read',
    ({ Minipass }) => {
      const stream = new Minipass(); // here
      if (!stream.write('abc')) stream.once('drain', () => stream.end());
    },
    { library: 'minipass' },
  );

  fires('fires on a reader that pauses and never resumes', 'warning never-read', ({ Readable, PassThrough }) => {
    const source = Readable.from(Array.from({ length: 50 }, () => Buffer.alloc(65_536)));
    const stage = source.pipe(new PassThrough()); // here
    stage.on('data', () => stage.pause());
  });

  fires(
    'does not fire on a reader that pauses for a stuck stream',
    'error never-settles',
    ({ Readable, PassThrough, Writable }) => {
      const stuck = new Writable({
        write() {}, // here
      });
      const stage = Readable.from(Array.from({ length: 50 }, () => Buffer.alloc(65_536))).pipe(new PassThrough());
      stage.on('data', (chunk) => stuck.write(chunk) || stage.pause());
      stuck.on('drain', () => stage.resume());
    },
  );

  quiet('allows a parser that was unpiped and given up', ({ Readable, Writable, PassThrough }) => {
    const input = new PassThrough();
    const parser = new Writable({
      write(chunk, _, done) {
        new Readable({ read: () => done() }).push(chunk);
        input.unpipe(parser).resume();
      },
    });
    input.pipe(parser).on('close', () => {});
    input.end(Buffer.alloc(100_000));
  });

  fires(
    'blames the unread entry, not the parser, while the process lives',
    'error never-read',
    ({ Readable, Writable }) => {
      const options = {
        write(chunk, _, done) {
          const entry = new Readable({ read() {} }); // here
          entry.on('end', done).push(chunk);
        },
      };
      new Writable(options).end('abc', () => {});
      setTimeout(() => process.exit(), 600);
    },
  );

  fires('finds a full stream whose end is listened for', 'warning never-read', ({ require }) => {
    const stream = new (require('minipass').Minipass)(); // here
    stream.on('end', () => {}).end('abc');
  });

  quiet('allows such a stream once its error has been heard', ({ require }) => {
    const stream = new (require('minipass').Minipass)();
    stream.on('end', () => {}).on('error', () => {});
    stream.write('abc');
    stream.emit('error', new Error('bad checksum'));
    stream.end();
  });

  quiet('allows unread data that holds nobody up', ({ PassThrough }) => {
    new PassThrough().end('abc', () => {});
    new PassThrough().write(Buffer.alloc(200_000));
  });

  fires('is an error when a wait for drain can never end', 'error never-read', async ({ PassThrough, require }) => {
    const stream = new PassThrough({ highWaterMark: 4 }); // here
    stream.write('aaaaaaaa');
    stream.write('bbbbbbbb');
    await require('node:events').once(stream, 'drain');
  });

  fires('only warns when that wait loses a race', 'warning never-read', async ({ PassThrough, require, sleep }) => {
    const stream = new PassThrough({ highWaterMark: 4 }); // here
    stream.write('aaaaaaaa');
    stream.write('bbbbbbbb');
    await Promise.race([require('node:events').once(stream, 'drain'), sleep(10)]);
  });
});
