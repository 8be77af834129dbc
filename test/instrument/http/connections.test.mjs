import { fires, quiet } from '../../support/scenarios.mjs';
import { SERVING } from './serve.mjs';

describe('a socket under HTTP, whose own calls are let through', () => {
  fires(
    'still has a buffer followed between the line breaks of a chunked body',
    'error buffer-reused',
    async ({ serve, stop }) => {
      const url = await serve((request, response) => {
        const buffer = Buffer.from('one');
        response.write(buffer); // here
        buffer.write('two');
        response.end();
      });
      await (await fetch(url)).text();
      stop();
    },
    SERVING,
  );

  fires(
    'still has a buffer followed that a corked response gathers',
    'error buffer-reused',
    async ({ serve, stop }) => {
      const url = await serve((request, response) => {
        const buffer = Buffer.from('one');
        response.flushHeaders();
        response.cork();
        response.write(buffer); // here
        setImmediate(() => {
          buffer.write('two');
          response.uncork();
          response.end();
        });
      });
      require('node:assert').equal(await (await fetch(url)).text(), 'two');
      stop();
    },
    SERVING,
  );

  quiet(
    'lets a corked response use each buffer again once it has been sent',
    async ({ serve, stop }) => {
      const url = await serve(async (request, response) => {
        const buffer = Buffer.alloc(2);
        for (const letter of 'abc') {
          response.cork();
          const sent = new Promise((resolve) => response.write(buffer.fill(letter), resolve));
          response.uncork();
          await sent;
        }
        response.end();
      });
      require('node:assert').equal(await (await fetch(url)).text(), 'aabbcc');
      stop();
    },
    SERVING,
  );

  quiet(
    'lets that buffer be used again once its write has called back',
    async ({ serve, stop }) => {
      const url = await serve((request, response) => {
        const buffer = Buffer.from('one');
        response.write(buffer, () => response.end(buffer.fill('x')));
      });
      require('node:assert').equal(await (await fetch(url)).text(), 'onexxx');
      stop();
    },
    SERVING,
  );

  fires(
    "still has the program's own write after its end reported",
    'error write-after-end',
    async ({ serve, stop }) => {
      const url = await serve(({ socket }) => {
        socket.on('error', () => {}).end('HTTP/1.1 204 No Content\r\n\r\n');
        socket.write('more'); // here
      });
      await fetch(url).catch(() => {});
      stop();
    },
    SERVING,
  );
});

describe('the Node stream inside fetch, which is not watched', () => {
  quiet(
    'can still be piped into a decompressor',
    async ({ serve, stop, require }) => {
      const body = require('node:zlib').gzipSync('text');
      const url = await serve((request, response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(body));
      require('node:assert').equal(await (await fetch(url)).text(), 'text');
      stop();
    },
    SERVING,
  );

  fires(
    "is not taken for the program's next stream",
    'error push-after-end',
    async ({ serve, stop, require }) => {
      await (await fetch(await serve((request, response) => response.end('text')))).text();
      const stream = new (require('node:stream').Readable)().on('error', () => {});
      stream.push(null);
      stream.push('late'); // here
      stop();
    },
    SERVING,
  );
});
