import { CLASSIC_LIBRARIES, quiet } from '../../support/scenarios.mjs';

describe("a program's own getters and methods", () => {
  for (const library of [CLASSIC_LIBRARIES[0], 'streamx', 'minipass']) {
    quiet(
      `are not called on a stream of ${library}`,
      ({ Minipass, PassThrough }) => {
        class Guarded extends (Minipass ?? PassThrough) {}
        for (const name of ['fd', 'path', 'method', 'bufferLength', 'isPaused']) {
          const get = () => {
            throw new Error(`${name} was read`);
          };
          Object.defineProperty(name === 'isPaused' ? Guarded : Guarded.prototype, name, { get });
        }
        const [source, sink] = [new Guarded(), new Guarded()];
        source.pipe(sink);
        source.write(Buffer.from('abc'));
        setImmediate(() => sink.resume());
      },
      { library },
    );
  }

  quiet('are not called on an old-style stream, which may lack any of them', ({ Stream }) => {
    const [source, sink] = [new Stream(), new Stream()];
    sink.write = () => true;
    for (const stream of [source, sink]) {
      stream.listenerCount = stream.listeners = stream.rawListeners = undefined;
      for (const name of ['destroyed', 'errored', 'readable', 'writableEnded', 'writableFinished'])
        Object.defineProperty(stream, name, { get: () => (process.exitCode = 1) });
    }
    source.pipe(sink);
    source.emit('data', 'abc');
  });

  quiet('are not called to name a request or a listener', ({ PassThrough, require }) => {
    const http = require('node:http');
    const server = http.createServer((request, response) => {
      Object.defineProperty(request, 'path', { get: () => (process.exitCode = 1) });
      const copy = request.pipe(new PassThrough());
      copy.on(
        'close',
        Object.defineProperty(() => {}, 'name', { value: Symbol('odd') }),
      );
      setTimeout(() => copy.pipe(response), 20);
    });
    server.listen(0, '127.0.0.1', () => {
      const options = { host: '127.0.0.1', port: server.address().port, method: 'POST', agent: false };
      http.request(options, (response) => response.resume().on('end', () => server.close())).end('abc');
    });
  });
});
