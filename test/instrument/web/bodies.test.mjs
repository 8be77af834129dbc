import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';
import { fires, quiet } from './expectations.mjs';

const files = {
  'serve.cjs': `module.exports = async (size, use) => {
    const server = require('node:http').createServer((request, response) => response.end(Buffer.alloc(size)));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    await use('http://127.0.0.1:' + server.address().port);
    await new Promise((resolve) => setTimeout(resolve, 150));
    server.close().closeAllConnections();
  };`,
};

describe('web streams: never-read on the body of a fetch', () => {
  const WARNING = 'warning never-read';

  fires(
    'a large body that is left',
    WARNING,
    (require) =>
      require('./serve.cjs')(1 << 22, async (url) => {
        await fetch(url); // blamed
      }),
    { files },
  );

  fires(
    'a body that is read in part',
    WARNING,
    (require) =>
      require('./serve.cjs')(1 << 22, async (url) => {
        const { body } = await fetch(url); // blamed
        await body.getReader().read();
      }),
    { files },
  );

  it('still names the line of a rare request after hundreds of others', async () => {
    const program = (require) =>
      require('./serve.cjs')(1 << 22, async (url) => {
        for (let id = 0; id < 300; id++) await fetch(`${url}/items/${id}`, { method: 'HEAD' });
        await fetch(`${url}/report`);
      });
    const { seen, findings, stderr } = await runChecked(program, { files });
    expect(seen).to.deep.equal([WARNING]);
    expect(findings[0].location).to.include({ file: 'main.cjs', line: 4 });
    expect(stderr).not.to.include('not checked');
  });

  quiet('a small body that is left', (require) => require('./serve.cjs')(2, (url) => fetch(url)), { files });

  quiet(
    'large bodies that are read, cancelled or aborted after a while',
    (require) =>
      require('./serve.cjs')(1 << 22, async (url) => {
        const abort = new AbortController();
        const responses = await Promise.all([fetch(url), fetch(url), fetch(url, { signal: abort.signal })]);
        await new Promise((resolve) => setTimeout(resolve, 150));
        await responses[0].arrayBuffer();
        await responses[1].body.cancel();
        abort.abort('enough');
      }),
    { files },
  );
});

describe('web streams: never-closed', () => {
  fires('a source that goes on after its reader has left', 'warning never-closed', async () => {
    let feed;
    const stream = new ReadableStream({ start: (controller) => (feed = controller).enqueue(0), cancel() {} });
    const reader = stream.getReader(); // blamed
    await reader.read();
    reader.releaseLock();
    for (let count = 0; count < 8; count++)
      await new Promise((resolve) => setTimeout(resolve, 1)).then(() => feed.enqueue(count));
  });

  fires('a loop that writes on to a destination that has closed', 'warning never-closed', async (require) => {
    const destination = new (require('node:stream').PassThrough)();
    let timer;
    const start = (controller) => (timer = setInterval(() => controller.enqueue('tick'), 1));
    let left = 20;
    await new Promise((resolve) =>
      destination
        .on('close', resolve)
        .destroy(new Error('gone'))
        .on('error', () => {}),
    );
    for await (const chunk of new ReadableStream({ start, cancel: () => clearInterval(timer) })) {
      destination.write(chunk); // blamed
      if (--left === 0) break;
    }
  });

  quiet('a reader that catches up, and one that cancels', async () => {
    const feeds = [];
    const start = (controller) => (feeds.push(controller), controller.enqueue(0));
    const [slow, leaving] = [1, 2].map(() => new ReadableStream({ start, cancel() {} }).getReader());
    await Promise.all([slow.read(), leaving.read()]);
    for (let count = 0; count < 8; count++) {
      await new Promise((resolve) => setTimeout(resolve, 1));
      for (const feed of feeds) feed.enqueue(count);
    }
    await Promise.all([slow.read(), leaving.cancel()]);
  });
});

describe('web streams: unflushed', () => {
  fires('writes that the sink never got', 'error unflushed', () => {
    const writer = new WritableStream({ write: () => new Promise(setImmediate) }).getWriter();
    void writer.write('first');
    void writer.write('second');
    process.exit(0); // blamed
  });

  quiet('a chunk that the sink has, and a transform that leads nowhere', async () => {
    const writer = new WritableStream({ async write() {} }).getWriter();
    await writer.write('first');
    void writer.write('second');
    void new TransformStream().writable.getWriter().write('third');
    process.exit(0);
  });
});
