import { fires, quiet } from './expectations.mjs';

const ERROR = 'error never-settles';

describe('web streams: hangs that cross to Node streams', () => {
  fires('a web sink behind fromWeb', ERROR, async (require) => {
    const { Readable, Writable, promises } = require('node:stream');
    const sink = new WritableStream({
      write: () => new Promise(() => {}), // blamed
    });
    await promises.pipeline(Readable.from('abc'), Writable.fromWeb(sink));
  });

  fires('a web source behind fromWeb', ERROR, async (require) => {
    const source = new ReadableStream({
      pull: () => new Promise(() => {}), // blamed
    });
    await require('node:stream').Readable.fromWeb(source).toArray();
  });

  fires('a Node transform behind toWeb', ERROR, async (require) => {
    const { Duplex, Transform } = require('node:stream');
    const stuck = new Transform({
      transform() {}, // blamed
    });
    await ReadableStream.from('abc').pipeThrough(Duplex.toWeb(stuck)).pipeTo(new WritableStream());
  });

  fires('a Node sink that a web sink writes to', ERROR, async (require) => {
    const stuck = new (require('node:stream').Writable)({
      write() {}, // blamed
    });
    const sink = new WritableStream({ write: (chunk) => new Promise((resolve) => stuck.write(chunk, resolve)) });
    await sink.getWriter().write('x');
  });

  fires('a web sink that a Node sink writes to', ERROR, async (require) => {
    const writer = new WritableStream({
      write: () => new Promise(() => {}), // blamed
    }).getWriter();
    const write = (chunk, _encoding, done) => writer.write(chunk).then(done);
    await new Promise((resolve) => new (require('node:stream').Writable)({ write }).end('x', resolve));
  });

  fires('a source in front of a codec', ERROR, async () => {
    const source = new ReadableStream({
      pull: () => new Promise(() => {}), // blamed
    });
    await source.pipeThrough(new CompressionStream('gzip')).pipeTo(new WritableStream());
  });

  fires('the source of a cloned body', ERROR, async () => {
    const source = new ReadableStream({
      pull: () => new Promise(() => {}), // blamed
    });
    await new Response(source).clone().text();
  });
});

describe('web streams: relays', () => {
  fires('a loop that swallows the error of its source', ERROR, async () => {
    let left = 2;
    const pull = (controller) => (left-- > 0 ? controller.enqueue(left) : controller.error(new Error('reset')));
    const reader = new ReadableStream({ pull }).getReader();
    async function copy(controller) {
      for (let next = await reader.read(); !next.done; next = await reader.read()) controller.enqueue(`${next.value}`); // blamed
    }
    await new ReadableStream({ start: (controller) => void setTimeout(() => copy(controller).catch(() => {})) }).pipeTo(
      new WritableStream(),
    );
  });

  fires('a loop that forgets to close', 'warning never-settles', async () => {
    const { readable, writable } = new TransformStream();
    const writer = writable.getWriter();
    void readable.pipeTo(new WritableStream());
    for await (const chunk of ReadableStream.from('abc')) await writer.write(chunk.toUpperCase()); // blamed
  });

  quiet('a loop that passes on the error, and one whose source is idle', async () => {
    async function copy(source) {
      const { readable, writable } = new TransformStream();
      const writer = writable.getWriter();
      readable.pipeTo(new WritableStream()).catch(() => {});
      try {
        for await (const chunk of source) await writer.write(chunk);
      } catch (error) {
        await writer.abort(error);
      }
    }
    const start = (controller) => void setTimeout(() => controller.enqueue('x'));
    void copy(new ReadableStream({ start }));
    await copy(new ReadableStream({ start: (c) => c.enqueue('x'), pull: (c) => c.error(new Error('reset')) }));
  });
});
