import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';

const PRELUDE = `
  const assert = require('node:assert');
  const { once } = require('node:events');
  const [net, http, http2, tls] = ['net', 'http', 'http2', 'tls'].map((name) => require('node:' + name));
  const { setTimeout: sleep } = require('node:timers/promises');
  const key = Buffer.alloc(16, 7);
  const psk = { ciphers: 'PSK-AES128-GCM-SHA256', maxVersion: 'TLSv1.2' };
  const secure = {
    server: { ...psk, pskCallback: () => key },
    client: { ...psk, pskCallback: () => ({ psk: key, identity: 'me' }), checkServerIdentity() {} },
  };
  const listen = async (server) => {
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    return { host: '127.0.0.1', port: server.address().port };
  };
  const tools = { assert, once, net, http, http2, tls, sleep, secure, listen, require };
`;

/** The program runs with five seeds in a row, which gives its first chunks every kind of cut. It gives 'done'. */
function holds(title, program) {
  it(title, async () => {
    const source = `${PRELUDE}
      (async () => {
        for (let seed = 1; seed <= 5; seed++) {
          require('iosan').configure({ seed });
          await (${program})(tools);
        }
        console.log('done');
      })();`;
    const { stdout, stderr, seen } = await runChecked(source, { flag: 'record stress=network,timing' });
    expect({ stdout, errors: seen.filter((one) => one.startsWith('error')) }, stderr).to.eql({
      stdout: 'done\n',
      errors: [],
    });
  });
}

describe('stress on the network does only what a network could', () => {
  holds("leaves the program's own push whole", ({ assert, net }) => {
    const socket = new net.Socket();
    socket.push(Buffer.alloc(50));
    assert.equal(socket.readableLength, 50);
    socket.destroy();
  });

  holds('counts in bytesRead only what has arrived', async ({ assert, net, once, listen }) => {
    const socket = net.connect(await listen(net.createServer((peer) => peer.end('0123456789'))));
    const counts = [];
    let total = 0;
    socket.on('data', (chunk) => counts.push([(total += chunk.length), socket.bytesRead]));
    await once(socket, 'close');
    assert.equal(counts.length, 2);
    for (const [seen, counted] of counts) assert.equal(counted, seen);
  });

  holds('has queued the whole body of a complete request', async ({ assert, http, once, listen, sleep }) => {
    const server = http.createServer(async (request, response) => {
      while (!request.complete) await sleep(0);
      response.end(request.read(request.readableLength));
    });
    const request = http.request({ ...(await listen(server)), method: 'POST', agent: false }).end('the whole body');
    const [response] = await once(request, 'response');
    assert.equal((await response.toArray()).join(''), 'the whole body');
  });

  holds("runs what a request's 'data' listener has queued before its next event", async (tools) => {
    const { assert, http, net, listen } = tools;
    const server = http.createServer((request, response) => {
      let [body, busy] = ['', false];
      request.on('data', async (chunk) => {
        if (busy) body += '!';
        busy = true;
        await new Promise(process.nextTick);
        await Promise.resolve().then().then();
        [body, busy] = [body + chunk, false];
      });
      request.on('end', () => response.end(`<${body}>`));
    });
    const head = 'POST / HTTP/1.1\r\nHost: a\r\n';
    const socket = net.connect(await listen(server));
    socket.write(
      `${head}Content-Length: 5\r\n\r\nfirst` +
        `${head}Transfer-Encoding: chunked\r\n\r\n2\r\nse\r\n2\r\nco\r\n2\r\nnd\r\n0\r\nLast: 1\r\n\r\n` +
        `${head}Content-Length: 5\r\nConnection: close\r\n\r\nthird`,
    );
    assert.deepEqual((await socket.toArray()).join('').match(/<.*?>/g), ['<first>', '<second>', '<third>']);
  });

  holds('completes a request before the upgrade or parse error behind it', async (tools) => {
    const { assert, http, net, once, listen } = tools;
    const upgrade = 'GET / HTTP/1.1\r\nHost: a\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n';
    for (const [event, next] of Object.entries({ upgrade, clientError: '\0\0\0\0' })) {
      let first;
      const server = http.createServer((request) => (first = request.resume()));
      const complete = new Promise((resolve) => server.on(event, (_, peer) => resolve([first.complete, peer])));
      const socket = net.connect(await listen(server)).resume();
      socket.write(`POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 5\r\n\r\nfirst${next}`);
      const [wasComplete, peer] = await complete;
      assert.equal(wasComplete, true);
      peer.end();
      await once(socket, 'close');
    }
  });

  holds('answers pipelined requests in order, under backpressure', async ({ assert, http, net, listen }) => {
    const server = http.createServer((request, response) => response.end(`<${request.url}>${'.'.repeat(100_000)}`));
    const socket = net.connect(await listen(server));
    const urls = Array.from({ length: 20 }, (_, index) => `/${index}`);
    socket.write(urls.map((url) => `GET ${url} HTTP/1.1\r\nHost: a\r\n\r\n`).join(''));
    socket.write('GET /last HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n');
    assert.deepEqual((await socket.toArray()).join('').match(/(?<=<)\/\w+/g), [...urls, '/last']);
  });

  holds('hands TLS the rest of a hello that was sniffed', async ({ assert, net, tls, secure, listen }) => {
    const inner = tls.createServer(secure.server, (socket) => socket.end('secret'));
    const front = net.createServer((socket) =>
      socket.once('data', (first) => {
        socket.pause().unshift(first);
        inner.emit('connection', socket);
      }),
    );
    const client = tls.connect({ ...secure.client, ...(await listen(front)) });
    assert.equal((await client.toArray()).join(''), 'secret');
  });

  holds('hands HTTP/2 the rest of a preface that was sniffed', async ({ assert, net, http2, listen }) => {
    const inner = http2.createServer((request, response) => response.end(request.url));
    const front = net.createServer((socket) => socket.once('readable', () => inner.emit('connection', socket)));
    const session = http2.connect(`http://127.0.0.1:${(await listen(front)).port}`);
    assert.equal((await session.request({ ':path': '/two' }).toArray()).join(''), '/two');
    session.close();
  });

  holds('keeps TLS records whole, and parts them', async ({ assert, tls, secure, listen, once }) => {
    const server = tls.createServer(secure.server, (socket) => socket.write('first', () => socket.end('second')));
    const client = tls.connect({ ...secure.client, ...(await listen(server)) });
    const got = [];
    client.on('data', (chunk) => {
      got.push(String(chunk));
      setImmediate(() => got.push('turn'));
    });
    await once(client, 'end');
    assert.deepEqual(got.slice(0, 3), ['first', 'turn', 'second']);
  });

  holds('delivers in the I/O phase, and in the async context of the socket', async (tools) => {
    const { assert, net, once, listen, sleep, require } = tools;
    const storage = new (require('node:async_hooks').AsyncLocalStorage)();
    const address = await listen(net.createServer((peer) => peer.end('0123456789')));
    const socket = storage.run('mine', () => net.connect(address));
    const got = [];
    socket.on('data', () => {
      const order = [storage.getStore()];
      got.push(order);
      setTimeout(() => order.push('timer'), 0);
      setImmediate(() => order.push('immediate'));
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
    });
    await once(socket, 'close');
    await sleep(2);
    assert.deepEqual(
      got,
      [0, 1].map(() => ['mine', 'immediate', 'timer']),
    );
  });

  holds(
    'gives no data to a socket that was destroyed between two pieces',
    async ({ assert, net, listen, sleep, once }) => {
      const socket = net.connect(
        await listen(net.createServer((peer) => peer.on('error', () => {}).end('0123456789'))),
      );
      let chunks = 0;
      socket.on('data', () => chunks++).on('data', () => socket.destroy());
      await once(socket, 'close');
      await sleep(10);
      assert.equal(chunks, 1);
    },
  );

  holds('loses nothing of a long transfer to a slow reader', async ({ assert, net, listen, sleep, require }) => {
    const sent = require('node:crypto').randomBytes(1_000_000);
    const got = [];
    for await (const chunk of net.connect(await listen(net.createServer((peer) => peer.end(sent))))) {
      got.push(chunk);
      await sleep(1);
    }
    assert(Buffer.concat(got).equals(sent));
  });

  holds("keeps a child's stdout and stderr in the order in which they came", async ({ assert, once, require }) => {
    const child = require('node:child_process').spawn('sh', ['-c', 'read go; echo one; echo two >&2']);
    let all = '';
    for (const pipe of [child.stdout, child.stderr]) pipe.on('data', (chunk) => (all += chunk));
    // Only pipes that are being polled are reported in the order in which they were written to.
    setTimeout(() => child.stdin.end('\n'), 5);
    await once(child, 'close');
    assert.equal(all, 'one\ntwo\n');
  });

  holds('leaves a socket that reads into its own buffer alone', async ({ assert, net, listen, once }) => {
    const address = await listen(net.createServer((peer) => peer.end('0123456789')));
    const got = [];
    const callback = (count, buffer) => got.push(buffer.toString('latin1', 0, count));
    await once(net.connect({ ...address, onread: { buffer: Buffer.alloc(64), callback } }).resume(), 'close');
    assert.deepEqual(got, ['0123456789']);
  });
});

describe('timing stress', () => {
  const racing = async (require) => {
    const { once } = require('node:events');
    const clock = require('@sinonjs/fake-timers').install({ toFake: ['setTimeout', 'setImmediate'] });
    const seen = [];
    for (let seed = 1; seed <= 10; seed++) {
      require('iosan').configure({ seed });
      const child = require('node:child_process').spawn('echo', ['output']);
      const events = [];
      child.on('exit', () => events.push('exit'));
      child.stdout.on('data', (chunk) => events.push(`${chunk.byteOffset}:${chunk}`));
      // With the output and the exit both there, Node takes the output first.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      await once(child, 'close');
      seen.push(events.join(' '));
    }
    clock.uninstall();
    console.log(JSON.stringify(seen));
  };

  it("lets a child's 'exit' overtake its output, under fake timers too, and 'close' never", async () => {
    const seen = JSON.parse((await runChecked(racing, { flag: 'record stress=timing' })).stdout);
    expect([...new Set(seen)]).to.have.members(['exit 0:output\n', '0:output\n exit']);
  });

  it("hands out a child's short line whole, but at a byteOffset, under network stress", async () => {
    const seen = JSON.parse((await runChecked(racing, { flag: 'record stress=network' })).stdout);
    for (const events of seen) expect(events).to.include('8:output\n');
  });
});
