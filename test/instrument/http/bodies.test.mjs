import { fires, quiet } from '../../support/scenarios.mjs';
import { SERVING } from './serve.mjs';

describe('never-read, for an HTTP response', () => {
  fires(
    'a large response whose status alone is used',
    'warning never-read',
    async ({ http, serve, stop, sleep }) => {
      const url = await serve((request, response) => response.writeHead(500).end(Buffer.alloc(1 << 20)));
      const response = await new Promise((resolve) => http.get(`${url}/report`, resolve)); // here
      while (response.readableLength < response.readableHighWaterMark) await sleep(5);
      stop();
    },
    { ...SERVING, message: /^The response was neither read nor destroyed\. It holds \d+ bytes/ },
  );

  fires(
    'a response that is read in part, through a pipe',
    'warning never-read',
    async ({ http, serve, require, sleep }) => {
      const url = await serve((request, response) => response.end(Buffer.alloc(1 << 20)));
      const response = await new Promise((resolve) => http.get(url, resolve)); // here
      const body = response.pipe(new (require('node:stream').PassThrough)());
      await require('node:events').once(body, 'readable');
      body.read(4);
      while (require('iosan').findings().length === 0) await sleep(20);
      process.exit(0);
    },
    { ...SERVING, message: /was read in part.* piped to PassThrough made at/ },
  );

  fires(
    'the unread one of two branches of a response',
    'warning never-read',
    async ({ http, serve, require, sleep }) => {
      const { PassThrough } = require('node:stream');
      const url = await serve((request, response) => response.end(Buffer.alloc(1 << 21)));
      const response = await new Promise((resolve) => http.get(url, resolve));
      response.pipe(new PassThrough()).resume();
      response.pipe(new PassThrough()); // here
      while (require('iosan').findings().length === 0) await sleep(20);
      process.exit(0);
    },
    { ...SERVING, message: /^The response has a branch that nobody reads/ },
  );

  fires(
    'a small response that another request waits behind, while the program runs',
    'warning never-read',
    async ({ http, serve, stop, require, sleep }) => {
      const url = await serve((request, response) => response.end('ok'));
      const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
      const first = new Promise((resolve) => http.get(url, { agent }, resolve)); // here
      http.get(url, { agent }, (response) => response.resume().on('end', stop));
      while (require('node:fs').statSync('findings.ndjson').size === 0) await sleep(20);
      (await first).resume();
    },
    { ...SERVING, message: /with 1 request waiting for it/ },
  );

  fires(
    'small responses from one line that each keep a pooled connection',
    'warning never-read',
    async ({ http, serve, stop }) => {
      const url = await serve((request, response) => response.writeHead(204).end());
      const agent = new http.Agent({ keepAlive: true });
      globalThis.kept = [];
      for (let ping = 0; ping < 6; ping++) {
        globalThis.kept.push(await new Promise((resolve) => http.get(url, { agent }, resolve))); // here
      }
      stop();
    },
    { ...SERVING, message: /as do \d more from this line/ },
  );

  quiet(
    'many small responses that are read once all have come',
    async ({ http, serve, stop, sleep, closed }) => {
      const url = await serve((request, response) => response.end('ok'));
      const get = () => new Promise((resolve) => http.get(url, resolve));
      const responses = await Promise.all(Array.from({ length: 8 }, get));
      await sleep(300);
      for (const response of responses) await closed(response.resume());
      stop();
    },
    SERVING,
  );

  quiet(
    'small, discarded, destroyed, aborted and late responses',
    async ({ http, serve, stop, sleep, closed }) => {
      const url = await serve((request, response) => response.end(Buffer.alloc(request.url === '/' ? 1 << 20 : 2)));
      const get = (path) => new Promise((resolve) => http.get(url + path, resolve).on('error', () => {}));
      const [discarded, destroyed, aborted, late] = await Promise.all(['/', '/', '/', '/', '/small'].map(get));
      await closed(discarded.resume());
      await sleep(300);
      destroyed.destroy();
      aborted.req.destroy();
      await closed(late.resume());
      stop();
    },
    SERVING,
  );
});

describe('never-closed, for a client that has left', () => {
  fires(
    'a timer that goes on writing to the response',
    'warning never-closed',
    async ({ http, serve, stop, require, sleep }) => {
      let timer;
      const url = await serve((request, response) => {
        timer = setInterval(() => response.write('tick\n'), 20); // here
      });
      http.get(url, (response) => response.destroy());
      while (require('node:fs').statSync('findings.ndjson').size === 0) await sleep(20);
      clearInterval(timer);
      stop();
    },
    { ...SERVING, message: /^The client has left, and data is still being written/ },
  );

  fires(
    'the same on an HTTP/2 stream',
    'warning never-closed',
    async ({ serve, stop, require, sleep }) => {
      const http2 = require('node:http2');
      let timer;
      const server = http2.createServer().on('stream', (stream) => {
        stream.on('error', () => {});
        timer = setInterval(() => stream.write('tick\n'), 20); // here
      });
      const session = http2.connect(await serve(() => {}, server));
      session.request().on('data', () => session.destroy());
      while (require('node:fs').statSync('findings.ndjson').size === 0) await sleep(20);
      clearInterval(timer);
      stop();
    },
    SERVING,
  );

  fires(
    'a piped stream that is still fed, and no second finding about its pipe',
    'warning never-closed',
    async ({ http, serve, stop, require, sleep }) => {
      const events = new (require('node:stream').PassThrough)();
      const timer = setInterval(() => events.write('tick\n'), 20);
      const url = await serve((request, response) => events.pipe(response)); // here
      http.get(url, (response) => response.destroy());
      while (require('node:fs').statSync('findings.ndjson').size === 0) await sleep(20);
      clearInterval(timer);
      stop();
    },
    { ...SERVING, message: /is still being fed/ },
  );

  quiet(
    "a producer that stops on 'close', and one that finishes its last few writes",
    async ({ http, serve, stop, require, sleep }) => {
      const url = await serve((request, response) => {
        const events = new (require('node:stream').PassThrough)();
        const timer = setInterval(() => events.write('tick\n'), 20);
        events.pipe(response).on('close', () => {
          clearInterval(timer);
          events.destroy();
          for (let row = 0; row < 4; row++) response.write('row\n');
        });
      });
      http.get(url, (response) => response.destroy());
      await sleep(800);
      stop();
    },
    SERVING,
  );
});

describe('a fetch() response that can have no body', () => {
  quiet(
    'is not to be read, though its headers name a length',
    async ({ serve, sleep, stop }) => {
      const url = await serve((request, response) => response.writeHead(204, { 'Content-Length': 5000 }).end());
      const response = await fetch(url);
      await sleep(2500);
      stop();
      console.log(response.body);
    },
    SERVING,
  );
});
