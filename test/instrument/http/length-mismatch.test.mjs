import { expect } from 'chai';
import { fires, quiet, runScenario } from '../../support/scenarios.mjs';
import { SERVING } from './serve.mjs';

describe('length-mismatch', () => {
  it('blames the line that counted characters, and says so', async () => {
    const { seen, findings } = await runScenario(async ({ http, serve, stop, closed }) => {
      const url = await serve((request, response) => {
        response.setHeader('Content-Length', 'añejo'.length); // here
        response.end('añejo');
      });
      await closed(http.get(`${url}/menu?token=1`, { agent: false }));
      stop();
    }, SERVING);
    expect(seen).to.deep.equal(['error length-mismatch']);
    expect(findings[0]).to.include({ subject: 'response to GET /menu' });
    expect(findings[0].snippet).to.include('// here');
    expect(findings[0].message).to.match(/^Content-Length is 5, but 6 bytes were written/);
    expect(findings[0].advice).to.include('Buffer.byteLength');
  });

  fires(
    'a response that ends short of what writeHead() said',
    'error length-mismatch',
    async ({ http, serve, stop, closed }) => {
      const url = await serve((request, response) => {
        response.writeHead(200, { 'content-length': '10' }); // here
        response.write(Buffer.alloc(3));
        setImmediate(() => response.end('ab'));
      });
      await closed(http.get(url, { agent: false }));
      stop();
    },
    { ...SERVING, message: /is 10, but the body ended after 5 bytes/ },
  );

  fires(
    'a request that keeps the length of a body that it does not send',
    'error length-mismatch',
    async ({ http, serve, stop, closed }) => {
      const url = await serve((request, response) => response.end());
      await closed(http.request(url, { headers: { 'Content-Length': 7 }, agent: false }).end()); // here
      stop();
    },
    { ...SERVING, message: /ended after 0 bytes/ },
  );

  quiet(
    'bodyless answers, encodings, chunked bodies and a body written to the socket',
    async ({ http, serve, stop, closed }) => {
      const answers = {
        head: (response) => response.end(),
        unchanged: (response) => response.writeHead(304).end(),
        base64: (response) => response.end('YWJj\r\nZGVm', 'base64'),
        latin1: (response) => response.end('éééééé', 'latin1'),
        chunked: (response) => response.setHeader('Transfer-Encoding', 'chunked').end('a'),
        removed: (response) => (response.removeHeader('Content-Length'), response.end('a')),
        direct: (response) => (response.flushHeaders(), response.socket.write('abcdef'), response.end()),
      };
      const url = await serve((request, response) =>
        answers[request.url.slice(1)](response.setHeader('Content-Length', 6)),
      );
      await closed(http.request(`${url}/latin1`, { method: 'POST', agent: false }).end(Buffer.from('no header')));
      for (const name of Object.keys(answers))
        await closed(http.get(`${url}/${name}`, { method: name === 'head' ? 'HEAD' : 'GET', agent: false }));
      stop();
    },
    SERVING,
  );

  quiet(
    'a peer that has left, and an upload that is refused',
    async ({ http, serve, stop, closed }) => {
      const url = await serve((request, response) => {
        if (request.method === 'PUT') return response.writeHead(413).end();
        response.writeHead(200, { 'Content-Length': 100 }).write('a');
        response.on('close', () => (response.end(), stop()));
      });
      const upload = http.request(url, { method: 'PUT', headers: { 'Content-Length': 100 }, agent: false });
      upload.on('response', (response) => (upload.end(), response.resume())).write('a');
      await closed(upload);
      http.get(url, (response) => response.destroy());
    },
    SERVING,
  );

  quiet(
    "an adapter's response that keeps its body for itself",
    ({ http }) => {
      const response = new http.ServerResponse(new http.IncomingMessage(null));
      response.write = () => true;
      response.setHeader('Content-Length', 2).write('ok');
      response.end();
    },
    SERVING,
  );

  describe('over HTTP/2', () => {
    fires(
      'a response that is too long',
      'error length-mismatch',
      async ({ require, serve, stop, closed }) => {
        const http2 = require('node:http2');
        const answer = (request, response) => {
          response.setHeader('Content-Length', 2); // here
          response.end('abc');
        };
        const session = http2.connect(
          await serve(
            answer,
            http2.createServer().on('sessionError', () => {}),
          ),
        );
        await closed(
          session
            .on('error', () => {})
            .request()
            .resume(),
        );
        session.destroy();
        stop();
      },
      { ...SERVING, message: /is 2, but 3 bytes/ },
    );

    fires(
      'a request that is too short',
      'error length-mismatch',
      async ({ require, serve, stop, closed }) => {
        const http2 = require('node:http2');
        const session = http2.connect(await serve(() => {}, http2.createServer())).on('error', () => {});
        const request = session.request({ ':method': 'POST', 'Content-Length': 9 }); // here
        await closed(request.end('abc').resume());
        session.destroy();
        stop();
      },
      { ...SERVING, message: /is 9, but the body ended after 3 bytes/ },
    );

    quiet(
      'true lengths, HEAD, a file and a cancelled stream',
      async ({ require, serve, stop, closed }) => {
        const http2 = require('node:http2');
        const answer = ({ url, stream }, response) => {
          const { size } = require('node:fs').statSync('serve.cjs');
          if (url === '/file') return stream.respondWithFile('serve.cjs', { 'content-length': size });
          response.writeHead(200, { 'content-length': 4 }).write('é');
          if (url === '/cancel') response.on('close', () => response.end());
          else response.end('6162', 'hex');
        };
        const session = http2.connect(await serve(answer, http2.createServer()));
        await closed(session.request({ ':method': 'POST', 'content-length': 2 }).end('é').resume());
        await closed(session.request({ ':path': '/file' }).resume());
        const cancelled = session.request({ ':path': '/cancel' });
        await closed(cancelled.on('data', () => cancelled.close(http2.constants.NGHTTP2_CANCEL)));
        session.close();
        const heads = http2.createServer().on('stream', (stream) => stream.respond({ 'content-length': 4 }));
        const other = http2.connect(await serve(() => {}, heads));
        await closed(other.request({ ':method': 'HEAD' }).resume());
        other.close();
        stop();
      },
      SERVING,
    );
  });
});
