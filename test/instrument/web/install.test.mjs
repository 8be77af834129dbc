import { expect } from 'chai';
import { node, project, REGISTER, runChecked, sourceOf } from '../../support/program.mjs';
import { quiet } from './expectations.mjs';

const TRIP = 'stream.getReader(); stream.cancel().catch(() => {});';

describe('web streams: the whole process', () => {
  const routes = {
    'a global of another class':
      'ReadableStreamDefaultReader; const stream = new WritableStream() && new ReadableStream();',
    require: 'const stream = new (require("node:stream/web").TransformStream)().readable;',
    'a Blob': 'const stream = new Blob(["x"]).stream();',
    toWeb: 'const { Readable } = require("node:stream"); const stream = Readable.toWeb(Readable.from("x"));',
    'a Response': 'const stream = new Response("x").body;',
    'a codec': 'const stream = new TextDecoderStream().readable;',
    'Node when the global is gone': 'delete globalThis.ReadableStream; const stream = new Blob([]).stream();',
  };
  for (const [route, make] of Object.entries(routes)) {
    it(`sees the first stream, made through ${route}`, async () => {
      const { seen, stderr } = await runChecked(`${make} ${TRIP}`);
      expect(seen, stderr).to.deep.equal(['warning lock-not-released']);
    });
  }

  it('sees streams from import', async () => {
    const files = {
      'app.mjs': `import { ReadableStream as R } from 'node:stream/web'; const stream = new R(); ${TRIP}`,
    };
    expect((await runChecked('import("./app.mjs")', { files })).seen).to.deep.equal(['warning lock-not-released']);
  });

  async function plainAndChecked(program) {
    const plain = await node(['main.cjs'], { cwd: project({ 'main.cjs': sourceOf(program) }) });
    const checked = await runChecked(program);
    expect(plain.stdout, plain.stderr).not.to.equal('');
    expect(checked.stdout, checked.stderr).to.equal(plain.stdout);
    expect(checked.seen).to.deep.equal([]);
  }

  it('loads no stream module that the program does not', () =>
    plainAndChecked(() => {
      console.log(JSON.stringify(process.moduleLoadList.filter((id) => /stream/.test(id))));
    }));

  it('leaves classes, getters, rejections and transfers as they are', () =>
    plainAndChecked(async (require) => {
      const reads = [];
      const spy = new Proxy({}, { get: (_target, key) => void reads.push(key) });
      class Own extends ReadableStream {
        #secret = 7;
        secret = () => this.#secret;
      }
      const streams = [new Own(spy, spy), new WritableStream(spy, spy), new TransformStream(spy), ...new Own().tee()];
      const { getReader, values, [Symbol.asyncIterator]: iterate } = ReadableStream.prototype;
      console.log(reads, streams, streams[0].secret(), streams[3].constructor === ReadableStream, values === iterate);
      console.log(
        streams.map(Reflect.ownKeys),
        Reflect.ownKeys(getReader),
        getReader.name,
        Reflect.ownKeys(Object.prototype),
      );
      console.log(ReadableStream === require('node:stream/web').ReadableStream);
      process.on('unhandledRejection', (error) => console.log('unhandled', error.message));
      const write = () => Promise.reject(new Error('write'));
      void new WritableStream({ write }).getWriter().write(new Uint8Array(1));
      void new WritableStream({ abort: () => Promise.reject(new Error('abort')) }).abort();
      new ReadableStream({ pull: () => Promise.reject(new Error('pull')) });
      await new Promise(setImmediate);
      const { Worker } = require('node:worker_threads');
      const [input, { readable, writable }] = [ReadableStream.from('abc'), new TransformStream()];
      const code = 'const [from, to] = require("node:worker_threads").workerData; from.pipeTo(to)';
      const worker = new Worker(code, { eval: true, workerData: [input, writable], transferList: [input, writable] });
      const alive = setInterval(() => {}, 1000);
      for await (const chunk of readable) console.log(chunk);
      clearInterval(alive);
      await worker.terminate();
    }));

  it('works with methods removed or replaced, and calls none of them', () =>
    plainAndChecked(async () => {
      for (const key of ['values', Symbol.asyncIterator, 'tee']) delete ReadableStream.prototype[key];
      delete ReadableStream.from;
      const { readable, writable } = new TransformStream();
      const calls = [];
      for (const { prototype } of [ReadableStreamDefaultController, WritableStreamDefaultController])
        prototype.error = () => calls.push('error');
      class Named extends ReadableStream {
        static get name() {
          return calls.push('name');
        }
      }
      void new Named({ start: (controller) => (controller.enqueue('x'), controller.close()) }).pipeTo(writable);
      const reader = readable.getReader();
      console.log(await reader.read(), await reader.read(), calls);
    }));

  quiet('fetch bodies that are read, cloned, cancelled and aborted', async (require) => {
    const server = require('node:http').createServer((request, response) => {
      if (request.method === 'POST') request.pipe(response);
      else response.end(Buffer.alloc(1 << 20));
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const get = (options) => fetch(`http://127.0.0.1:${server.address().port}`, options);
    const response = await get();
    const copy = response.clone();
    await response.arrayBuffer();
    await copy.text();
    await (await get()).body.cancel();
    const abort = new AbortController();
    const reader = (await get({ signal: abort.signal })).body.getReader({ mode: 'byob' });
    await reader.read(new Uint8Array(10));
    abort.abort();
    const body = new Blob(['echo']).stream().pipeThrough(new CompressionStream('gzip'));
    const echo = await get({ method: 'POST', body, duplex: 'half' });
    await echo.body.pipeThrough(new DecompressionStream('gzip')).pipeTo(new WritableStream());
    server.close().closeAllConnections();
  });

  it('keeps no stream alive, and its memory flat', async () => {
    const program = async () => {
      const settle = async () => {
        for (let round = 0; round < 2; round++) await new Promise((resolve) => setTimeout(resolve, 1)).then(() => gc());
        return process.memoryUsage().heapUsed;
      };
      const abandon = () => {
        const stream = new ReadableStream({ pull: () => new Promise(() => {}) });
        void stream.getReader().read();
        void new TransformStream().writable.getWriter().write(new Uint8Array(64));
        return stream;
      };
      const first = new WeakRef(abandon());
      const heapAfter = async (batches) => {
        for (let batch = 0; batch < batches; batch++) {
          for (let count = 0; count < 500; count++) abandon();
          await settle();
        }
        return settle();
      };
      const before = await heapAfter(1);
      console.log(JSON.stringify({ growth: (await heapAfter(10)) - before, alive: first.deref() !== undefined }));
    };
    const { stdout, stderr, seen } = await runChecked(program, { args: ['--expose-gc'] });
    expect(JSON.parse(stdout), stderr).to.include({ alive: false }).and.have.property('growth').below(1_000_000);
    expect(seen).to.include.members(['error never-settles', 'warning never-read']);
  });

  it('says what is not checked when a private part of Node is missing', async () => {
    const cwd = project({
      'break.cjs': `const { prototype } = ReadableStreamDefaultController;
        delete prototype[Object.getOwnPropertySymbols(prototype).find((key) => key.description === 'kPull')];`,
      'main.cjs': 'new ReadableStream(); console.log("ran");',
    });
    const result = await node(['-r', './break.cjs', '-r', REGISTER, 'main.cjs'], { cwd, env: { IOSAN: '1' } });
    expect(result).to.include({ stdout: 'ran\n', status: 0 });
    expect(result.stderr).to.include(`not checked: web streams, since Node ${process.version} has no usable`);
  });

  it('says so when a hook is missing, and does not pass as clean', async () => {
    const cwd = project({
      'break.cjs': 'delete ReadableStreamDefaultController.prototype.enqueue;',
      'main.cjs': 'new ReadableStream(); console.log("ran");',
    });
    const result = await node(['-r', './break.cjs', '-r', REGISTER, 'main.cjs'], { cwd, env: { IOSAN: '1' } });
    expect(result).to.include({ stdout: 'ran\n', status: 70 });
    expect(result.stderr).to.include(`Web streams cannot be checked on Node ${process.version}`);
  });
});
