import { expect } from 'chai';
import { CLASSIC_LIBRARIES, fires, quiet, runScenario } from '../../support/scenarios.mjs';

describe('buffer-reused (Node streams)', () => {
  for (const library of [...CLASSIC_LIBRARIES, 'streamx']) {
    fires(
      `fires when a pending write's buffer changes, in ${library}`,
      'error buffer-reused',
      ({ Writable }) => {
        const out = new Writable({ write: (...args) => setImmediate(args.at(-1)) });
        const buffer = Buffer.alloc(70_000);
        out.write(buffer); // here
        buffer[69_999] = 1;
      },
      { library, message: /1 of 70000 bytes, the first at offset 69999/ },
    );

    fires(
      `fires when a queued chunk changes, in ${library}`,
      'error buffer-reused',
      ({ Readable }) => {
        const source = new Readable({ read() {} });
        const buffer = Buffer.from('abc');
        source.push(buffer); // here
        buffer.fill(0);
        source.push(null);
        source.resume();
      },
      { library },
    );
  }

  fires('fires on a file stream, with a plain Uint8Array', 'error buffer-reused', ({ require }) => {
    const out = require('node:fs').createWriteStream('out.txt');
    const bytes = new Uint8Array(10);
    out.end(bytes); // here
    bytes.fill(1);
  });

  fires('fires on a buffer too large to copy', 'error buffer-reused', ({ Writable }) => {
    const buffer = Buffer.alloc(3_000_000);
    new Writable({ write: (chunk, _, done) => setImmediate(done) }).write(buffer); // here
    buffer[1_500_000] = 1;
  });

  const pastTheBudget = (change, writer = 'busy') => `
    const sink = () => new (require('node:stream').Writable)({ write: (chunk, _, done) => setImmediate(done) });
    const [busy, other] = [sink(), sink()];
    busy.write(Buffer.alloc(2 ** 29));
    const buffer = Buffer.alloc(70_000, 'abc');
    ${writer}.write(buffer); // here
    ${change};`;

  for (const change of ["buffer.fill('xyz', 20_000, 22_000)", 'buffer[3]++', 'buffer[69_998]++']) {
    fires(`sees ${change} in a sample, once whole copies cost too much`, 'error buffer-reused', pastTheBudget(change), {
      message: /some of 70000 bytes/,
    });
  }
  quiet('allows a sampled buffer that stays as it is', pastTheBudget("buffer.fill('abc')"));

  fires('compares all of a buffer on another stream', 'error buffer-reused', pastTheBudget('buffer[200]++', 'other'), {
    message: /1 of 70000 bytes, the first at offset 200/,
  });

  it('says when it has compared only samples', async () => {
    const { stderr } = await runScenario(pastTheBudget('buffer[200]++'), { flag: 'log' });
    expect(stderr).to.match(/not checked: .*only a sample of their bytes/);
  });

  fires('fires on corked writes that go out together', 'error buffer-reused', ({ Writable }) => {
    const out = new Writable({ writev: (chunks, done) => done() });
    const buffer = Buffer.from('abc');
    out.cork();
    out.write(buffer); // here
    buffer.fill(0);
    out.end('d');
  });

  fires('blames a source that refills one buffer', 'error buffer-reused', ({ Readable, Writable }) => {
    const buffer = Buffer.alloc(4);
    let reads = 0;
    const source = new Readable({
      read() {
        setImmediate(() => {
          this.push(++reads > 3 ? null : buffer.fill(reads)); // here
        });
      },
    });
    source.pipe(new Writable({ write: (chunk, _, done) => setTimeout(done, 30) }));
  });

  fires(
    'fires on a buffer that a PassThrough still holds',
    'error buffer-reused',
    ({ PassThrough }) => {
      const stream = new PassThrough();
      const buffer = Buffer.from('abc');
      stream.write(buffer, () => buffer.fill(0) && stream.resume()); // here
    },
    { line: /stream\.write/ },
  );

  fires('fires on an HTTP request that has no socket yet', 'error buffer-reused', ({ require }) => {
    const http = require('node:http');
    const server = http
      .createServer((request, response) => response.end(() => server.close()))
      .listen(0, '127.0.0.1', () => {
        const request = http.request({ port: server.address().port, host: '127.0.0.1', method: 'POST', agent: false });
        const buffer = Buffer.from('abc');
        request.write(buffer); // here
        buffer.fill(0);
        request.end();
      });
  });

  fires(
    'fires in minipass',
    'error buffer-reused',
    ({ Minipass }) => {
      const stream = new Minipass();
      const buffer = Buffer.from('abc');
      stream.write(buffer); // here
      buffer.fill(0);
      stream.on('data', () => {});
    },
    { library: 'minipass' },
  );

  fires('is a warning when the writer itself may have made the change', 'warning buffer-reused', ({ Writable }) => {
    const out = new Writable({ write: (chunk, _, done) => setTimeout(() => chunk.fill(0) && done(), 5) });
    out.write(Buffer.from('abc')); // here
  });

  quiet('allows reuse after the callback', async ({ Writable }) => {
    const out = new Writable({ write: (chunk, _, done) => setImmediate(done) });
    const buffer = Buffer.alloc(10);
    for (let round = 1; round < 4; round++) await new Promise((resolve) => out.write(buffer.fill(round), resolve));
  });

  quiet('allows a reader to change what it has read, and to put it back', ({ Readable }) => {
    const source = new Readable({ read() {} });
    source.push(Buffer.from('abcdef'));
    source.push('text');
    source.push(Buffer.from('ghi'));
    source.unshift(source.read(2).fill(0));
    for (let part; (part = source.read(3));) part.fill(1);
  });
});

describe('buffer-modified (Node streams)', () => {
  fires(
    'fires when a second pipe shares the chunk',
    'error buffer-modified',
    ({ PassThrough, Writable }) => {
      const source = new PassThrough();
      const inPlace = new Writable({
        write: (chunk, _, done) => done(void chunk.reverse()), // here
      });
      source.pipe(new PassThrough()).pipe(inPlace);
      source.pipe(new Writable({ write: (chunk, _, done) => setImmediate(done) }));
      source.end(Buffer.from('abc'));
    },
    { message: /^_write\(\) changed the chunk that it was given: 2 of 3 bytes/ },
  );

  for (const order of ['before', 'after']) {
    fires(
      `fires when the caller writes the buffer to another stream ${order}`,
      'error buffer-modified',
      ({ Writable }) => {
        const inPlace = new Writable({
          write: (chunk, _, done) => done(void chunk.reverse()), // here
        });
        const streams = [inPlace, new Writable({ write: (chunk, _, done) => setImmediate(done) })];
        const buffer = Buffer.from('abc');
        for (const stream of process.env.ORDER === 'after' ? streams : streams.reverse()) stream.write(buffer);
      },
      { env: { ORDER: order } },
    );
  }

  const beside = (listener, order) => `
    const { PassThrough, Writable } = require('node:stream');
    const source = new PassThrough();
    const hash = require('node:crypto').createHash('md5');
    const kept = [];
    let total = 0;
    const inPlace = new Writable({ write: (chunk, _, done) => done(void chunk.reverse()) }); // here
    source.pipe(inPlace);
    source.${order === 'before' ? 'prependListener' : 'on'}('data', ${listener});
    source.end(Buffer.from('abc'));`;

  for (const [listener, order] of [
    ['(chunk) => kept.push(chunk)', 'before'],
    ['(chunk) => { total += chunk.length; kept.push(chunk); }', 'before'],
    ['(chunk) => setImmediate(() => hash.update(chunk))', 'before'],
    ['async (chunk) => hash.update(await 0 || chunk)', 'before'],
    ['function () { kept.push(arguments[0]); }', 'before'],
    ['(...all) => kept.push(all)', 'before'],
    ['kept.push.bind(kept)', 'before'],
    ['(chunk) => hash.update(chunk)', 'after'],
  ]) {
    fires(`fires when ${listener} listens ${order} it`, 'error buffer-modified', beside(listener, order));
  }

  for (const [listener, order] of [
    ['(chunk) => { total += chunk.length; }', 'after'],
    ['function onChunk($) { total += $.byteLength; }', 'after'],
    ['() => total++', 'after'],
    ['chunk => hash.update(chunk)', 'before'],
    ['(chunk) => { total += chunk; }', 'before'],
  ]) {
    quiet(`allows work in place when ${listener} listens ${order} it`, beside(listener, order));
  }

  quiet('allows work in place on a chunk that nobody shares', ({ Readable, Transform, Writable, pipeline }) => {
    const now = new Transform({ transform: (chunk, _, done) => done(null, chunk.reverse()) });
    const later = new Transform({ transform: (chunk, _, done) => setImmediate(() => done(null, chunk.reverse())) });
    const sink = new Writable({ write: (chunk, _, done) => chunk.fill(0) && setImmediate(done) });
    pipeline(Readable.from([Buffer.from('abc'), Buffer.from('def')]), now, later, sink, () => {});
    const direct = new Transform({ transform: (chunk, _, done) => done(null, chunk.reverse()) });
    direct.pipe(new Writable({ write: (chunk, _, done) => done() }));
    setImmediate(() => direct.end(Buffer.from('abc')));
  });
});
