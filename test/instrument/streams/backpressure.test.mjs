import { expect } from 'chai';
import { fires, quiet, runScenario } from '../../support/scenarios.mjs';

describe('backpressure-ignored (Node streams)', () => {
  for (const library of ['node:stream', 'readable-stream-2', 'streamx']) {
    fires(
      `fires on a burst of many megabytes, in ${library}`,
      'warning backpressure-ignored',
      ({ Writable }) => {
        const out = new Writable({ write: (...args) => setImmediate(args.at(-1)) });
        for (let count = 0; count < 200; count++) {
          out.write(Buffer.alloc(65_536)); // here
        }
      },
      { library, message: /in one turn of the event loop/ },
    );
  }

  fires(
    'fires on a queue of items that grows turn after turn',
    'warning backpressure-ignored',
    async ({ Readable }) => {
      const source = new Readable({ objectMode: true, read() {} });
      for (let count = 0; count < 400; count++) {
        source.push({ count }); // here
        await new Promise(setImmediate);
      }
    },
    { message: /It holds 256 items against a mark of 16/ },
  );

  fires('fires on a burst of very many items', 'warning backpressure-ignored', ({ Writable }) => {
    const out = new Writable({ objectMode: true, writev: (rows, done) => setImmediate(done) });
    for (let count = 0; count < 11_000; count++) {
      out.write({ count }); // here
    }
  });

  fires(
    'fires on a transform that takes more while its output is full',
    'warning backpressure-ignored',
    ({ Transform }) => {
      const eager = new Transform({
        objectMode: true,
        transform(row, _, done) {
          done();
          this.push(row); // here
        },
      });
      for (let count = 0; count < 2000; count++) eager.write({ count });
    },
  );

  it('names the response whose client does not read', async () => {
    const { findings, seen } = await runScenario(({ require }) => {
      const http = require('node:http');
      const server = http.createServer(async (request, response) => {
        for (let count = 0; count < 400; count++) {
          response.write('x'.repeat(60_000)); // here
          await new Promise(setImmediate);
        }
        server.close().closeAllConnections();
      });
      server.listen(0, '127.0.0.1', () => {
        http.get({ host: '127.0.0.1', port: server.address().port, path: '/feed' }, (response) => {
          response.on('error', () => {}).socket.unref();
        });
      });
    });
    const { subject, snippet, advice } = findings[seen.indexOf('warning backpressure-ignored')];
    expect(seen.filter((one) => one.endsWith('backpressure-ignored'))).to.have.length(1);
    expect(subject).to.equal('response to GET /feed');
    expect(snippet).to.match(/here/);
    expect(advice).to.match(/peer reads slowly/);
  });

  quiet('allows a transform to put out very many items for one chunk', ({ Transform }) => {
    const parser = new Transform({
      objectMode: true,
      transform(rows, _, done) {
        for (let row = 0; row < rows; row++) this.push({ row });
        done();
      },
    });
    parser.end(20_000).resume();
  });

  fires(
    'fires in minipass',
    'warning backpressure-ignored',
    ({ Minipass }) => {
      const stream = new Minipass();
      for (let count = 0; count < 200; count++) {
        stream.write(Buffer.alloc(65_536)); // here
      }
    },
    { library: 'minipass' },
  );

  quiet('allows a transform to put out all that one chunk gives, over many turns', ({ Transform }) => {
    const parser = new Transform({
      objectMode: true,
      async transform(rows, _, done) {
        for (let row = 0; row < rows; row++) await new Promise((resolve) => setImmediate(resolve, this.push({ row })));
        done();
        this.resume();
      },
    });
    parser.end(400);
  });

  quiet('allows one large write, and a burst of small ones', ({ Writable }) => {
    const out = new Writable({ writev: (chunks, done) => setImmediate(done) });
    for (let count = 0; count < 5000; count++) out.write('a line of a log\n');
    out.end(Buffer.alloc(20_000_000));
  });

  quiet('judges the queue, not what push() and write() return', async ({ Readable, Writable, promises }) => {
    const chunks = Array.from({ length: 300 }, () => Buffer.alloc(100_000));
    await promises.pipeline(Readable.from(chunks), new Writable({ write: (chunk, _, done) => setImmediate(done) }));
  });
});
