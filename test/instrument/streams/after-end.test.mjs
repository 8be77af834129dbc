import { expect } from 'chai';
import { CLASSIC_LIBRARIES, fires, quiet, runScenario } from '../../support/scenarios.mjs';

describe('write-after-end', () => {
  fires(
    'fires on a second pipe after thousands of other streams have ended',
    'error write-after-end',
    ({ PassThrough }) => {
      for (let count = 0; count < 4000; count++) new PassThrough().end().resume();
      const [first, second] = [new PassThrough(), new PassThrough()];
      const destination = new PassThrough().on('error', () => {});
      first.pipe(destination);
      second.pipe(destination); // here
      first.on('end', () => second.end('lost')).end('kept');
    },
  );

  it('allows a pipe to write to a destroyed stream whose _destroy() ends it', async () => {
    const { seen, stderr } = await runScenario(({ PassThrough }) => {
      const destination = new PassThrough({
        destroy(error, done) {
          this.end();
          setImmediate(done, error);
        },
      });
      const source = new PassThrough();
      source.pipe(destination);
      destination.destroy();
      source.end('unwanted');
    });
    expect(seen.filter((finding) => finding.includes('write-after-end'))).to.deep.equal([]);
    expect(stderr).to.not.include('not checked');
  });

  for (const library of CLASSIC_LIBRARIES) {
    fires(
      `fires on write() after end(), in ${library}`,
      'error write-after-end',
      ({ PassThrough }) => {
        const out = new PassThrough().on('error', () => {}).resume();
        out.end();
        out.write('late'); // here
      },
      { library, message: /^write\(4 bytes\) came after end\(\)/ },
    );
  }

  it('counts end(chunk) after end() once, though the library passes it to write()', async () => {
    const { stdout } = await runScenario(
      ({ PassThrough, require }) => {
        const out = new PassThrough().on('error', () => {}).resume();
        out.end();
        out.end('late');
        console.log(
          require('iosan')
            .findings()
            .map(({ rule, count }) => `${rule} ${count}`)
            .join(),
        );
      },
      { library: 'readable-stream-3' },
    );
    expect(stdout).to.equal('write-after-end 1\n');
  });

  fires('fires on a closed file stream, where Node says nothing', 'error write-after-end', ({ require }) => {
    const out = require('node:fs').createWriteStream('out.txt');
    out.end().on('close', () => {
      out.write('late'); // here
    });
  });

  fires(
    'fires after destroy()',
    'error write-after-end',
    ({ Writable }) => {
      const out = new Writable({ write: (chunk, _, done) => done() }).destroy();
      out.write('late'); // here
    },
    { message: /after destroy\(\)/ },
  );

  fires('blames the second pipe into one target', 'error write-after-end', async ({ PassThrough, Writable, sleep }) => {
    const out = new Writable({ write: (chunk, _, done) => setTimeout(done, 50) }).on('error', () => late.destroy());
    const late = new PassThrough();
    new PassThrough().end('a').pipe(out);
    late.pipe(out); // here
    while (!out.writableEnded) await sleep(0);
    late.write('b');
  });

  fires('fires on an HTTP response', 'error write-after-end', ({ require }) => {
    const http = require('node:http');
    const server = http
      .createServer((request, response) => {
        response.on('error', () => {}).end('a');
        response.write('late'); // here
        server.close();
      })
      .listen(0, '127.0.0.1', () =>
        http.get({ ...server.address(), host: '127.0.0.1', agent: false }, (r) => r.resume()),
      );
  });

  fires(
    'fires in streamx',
    'error write-after-end',
    ({ Writable }) => {
      const out = new Writable().end();
      out.write('late'); // here
    },
    { library: 'streamx' },
  );

  for (const library of ['minipass', 'minipass-3']) {
    fires(
      `fires in ${library}`,
      'error write-after-end',
      ({ require }) => {
        const loaded = require(process.env.LIBRARY);
        const out = new (loaded.Minipass ?? loaded)().end();
        try {
          out.write('late'); // here
        } catch {}
      },
      { env: { LIBRARY: library } },
    );
  }

  fires(
    'is a warning when another package hung up on a duplex stream',
    'warning write-after-end',
    ({ PassThrough, require }) => {
      const out = new PassThrough();
      require('consumer')(out);
      out.write('late'); // here
    },
    { files: { 'node_modules/consumer/index.js': 'module.exports = (stream) => stream.destroy();' } },
  );

  quiet('allows a second end(), an empty write, and a write to a stream that failed', ({ PassThrough }) => {
    const ended = new PassThrough().on('error', () => {}).resume();
    ended.end().end().write('');
    new PassThrough()
      .on('error', () => {})
      .destroy(new Error('failed'))
      .write('late');
  });

  quiet('allows a write to a peer that hung up', ({ require }) => {
    const net = require('node:net');
    const server = net
      .createServer((socket) => socket.end())
      .listen(0, '127.0.0.1', () => {
        const client = net
          .connect(server.address().port, '127.0.0.1')
          .on('error', () => {})
          .resume();
        client.on('close', () => {
          client.write('late');
          client.end('late');
          server.close();
        });
      });
  });
});

describe('push-after-end', () => {
  for (const library of [...CLASSIC_LIBRARIES, 'streamx']) {
    fires(
      `fires in ${library}`,
      'error push-after-end',
      ({ Readable }) => {
        const source = new Readable({ read() {} }).on('error', () => {});
        source.push(null);
        source.push('late'); // here
      },
      { library, message: /^push\(4 bytes\) came after push\(null\)/ },
    );
  }

  fires('fires once the stream has closed, where Node says nothing', 'error push-after-end', ({ Readable }) => {
    const source = new Readable({ read() {} }).resume();
    source.push(null);
    source.on('close', () => {
      source.push('late'); // here
    });
  });

  quiet('allows a second null, and a push after destroy()', ({ Readable }) => {
    const ended = new Readable({ read() {} }).resume();
    ended.push(null);
    ended.push(null);
    new Readable({ read() {} }).destroy().push('ignored');
  });
});
