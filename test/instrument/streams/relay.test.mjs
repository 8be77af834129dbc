import { fires, quiet } from '../../support/scenarios.mjs';

describe('never-settles: a stream whose supplier has stopped', () => {
  fires('fires for an entry that cut-off input leaves open', 'error never-settles', ({ PassThrough, Writable }) => {
    const parser = new Writable({
      write(chunk, _encoding, done) {
        const entry = new PassThrough();
        entry.write(chunk, done); // here
        void entry.toArray();
      },
    });
    parser.end('half an entry');
  });

  fires('fires for a relay that drops the failure', 'error never-settles', ({ PassThrough }) => {
    const [source, copy] = [new PassThrough(), new PassThrough()];
    source.on('data', (chunk) => copy.write(chunk)); // here
    source.on('end', () => copy.end()).on('error', () => {});
    source.write('a');
    setImmediate(() => source.destroy(new Error('dropped')));
    void copy.toArray();
  });

  fires('fires for a Duplex that acts as a Transform and never ends', 'error never-settles', ({ Duplex }) => {
    const filter = new Duplex({
      read() {},
      write(chunk, _encoding, done) {
        this.push(chunk); // here
        done();
      },
    });
    void filter.end('a').toArray();
  });

  const filtering = (final) => `
    const { Duplex, Readable } = require('node:stream');
    const filter = new Duplex({
      read() {},
      write(chunk, _encoding, done) {
        this.push(chunk); // here
        done();
      },
      ${final}
    });
    Readable.from(['a']).pipe(filter).pipe(require('node:fs').createWriteStream('out')).on('finish', () => {});`;

  fires('warns of such a Duplex when a listener waits further down', 'warning never-settles', filtering(''));

  quiet('allows one that pushes its end', filtering('final(done) { this.push(null); done(); }'));

  fires('fires for a web stream that adapts a failed Node stream', 'error never-settles', ({ PassThrough }) => {
    const source = (globalThis.source = new PassThrough().on('error', () => {}));
    const adapted = new ReadableStream({
      start(controller) {
        source.on('data', (chunk) => controller.enqueue(chunk)); // here
      },
    });
    setImmediate(() => source.write('a', () => source.destroy(new Error('dropped'))));
    void adapted.pipeTo(new WritableStream());
  });

  quiet(
    'allows an idle supplier, a relay that ends, and a log that outlives its writer',
    ({ PassThrough, Writable }) => {
      for (const ends of [false, true]) {
        const [source, copy] = [new PassThrough(), new PassThrough()];
        source.on('data', (chunk) => copy.write(chunk)).on('end', () => copy.end());
        source[ends ? 'end' : 'write']('a');
        void copy.toArray();
      }
      const log = new PassThrough();
      void log.toArray();
      new Writable({ write: (chunk, _encoding, done) => log.write(chunk, done) }).end('a');
    },
  );

  quiet('allows a duplexPair whose last words nobody waits for', ({ duplexPair }) => {
    duplexPair?.()[0].end('bye');
  });
});

describe('stalled-pipe: who still waits', () => {
  fires('fires for an awaited merge whose end: false source failed', 'error stalled-pipe', ({ PassThrough }) => {
    const [source, merged] = [new PassThrough(), new PassThrough()];
    source.pipe(merged, { end: false }); // here
    source.on('end', function onend() {
      merged.end();
    });
    source.on('error', () => {}).destroy(new Error('dropped'));
    void merged.toArray();
  });

  fires('fires for a file left open by a pipe with end: false', 'warning stalled-pipe', ({ Writable, require }) => {
    const out = new Writable({ highWaterMark: 1, write: () => void out.destroy() });
    require('node:fs').createReadStream(process.execPath).pipe(out, { end: false }); // here
  });

  fires('only warns once the error has rejected a promise', 'warning stalled-pipe', ({ PassThrough, finished }) => {
    const source = new PassThrough();
    new Promise((resolve, reject) => {
      finished(source.on('error', reject).pipe(new PassThrough()), resolve); // here
    }).catch(() => {});
    source.destroy(new Error('dropped'));
  });

  fires('only warns when a client abandons its upload', 'warning stalled-pipe', ({ PassThrough, require }) => {
    const http = require('node:http');
    let client;
    const server = http.createServer((request) => {
      request.pipe(new PassThrough().resume()).on('finish', () => {}); // here
      client.destroy();
      server.close();
    });
    server.listen(0, '127.0.0.1', () => {
      client = http.request({ host: '127.0.0.1', port: server.address().port, method: 'POST' });
      client.on('error', () => {}).write('a');
    });
  });
});

describe('streams that other streams own', () => {
  fires('early-finish: a compressor has yet to put out its end', 'warning early-finish', ({ Writable, require }) => {
    const gzip = require('node:zlib').createGzip();
    gzip.pipe(new Writable({ write: (_chunk, _encoding, done) => done() }));
    const out = new Writable({
      write: (chunk, _encoding, done) => gzip.write(chunk, done),
      final: (done) => gzip.end(done), // here
    });
    out.on('finish', () => {}).end('a');
  });

  fires(
    "write-after-end: blames a dependency that ends a stream under the program's pipe",
    'error write-after-end',
    ({ PassThrough, Writable, require }) => {
      const source = new PassThrough();
      const out = source.pipe(new Writable({ write: (_chunk, _encoding, done) => setImmediate(done) }));
      source.write('a');
      setImmediate(() => {
        require('closer')(out.on('error', () => source.destroy()));
        source.write('b');
      });
    },
    { files: { 'node_modules/closer/index.js': 'module.exports = (stream) => stream.end(); // here' } },
  );

  fires('never-closed: write streams that one line leaves open', 'warning never-closed', ({ require }) => {
    for (let day = 0; day < 5; day++) require('node:fs').createWriteStream(`${day}.log`).write('a'); // here
  });

  fires('never-closed: read streams of a subclass', 'warning never-closed', ({ require }) => {
    const { ReadStream } = require('node:fs');
    function Patient(path) {
      ReadStream.call(this, path); // here
    }
    Object.setPrototypeOf(Patient.prototype, ReadStream.prototype);
    return Array.from({ length: 3 }, () => new Patient(__filename));
  });

  quiet("never-closed: allows a logger's few files", ({ require }) => {
    for (const level of ['error', 'warn', 'info', 'debug']) require('node:fs').createWriteStream(level).write('a');
  });
});
