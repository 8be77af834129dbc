import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';
import { fires, quiet } from './expectations.mjs';

describe('web streams: buffer-reused', () => {
  const ERROR = 'error buffer-reused';

  fires('a source that refills a queued chunk', ERROR, () => {
    const buffer = new Uint8Array(4);
    new ReadableStream({
      start(controller) {
        for (const value of [1, 2]) controller.enqueue(buffer.fill(value)); // blamed
      },
    });
  });

  fires('a source that refills a chunk on its way to the reader', ERROR, async () => {
    const buffer = new Uint8Array(4);
    let count = 0;
    const stream = new ReadableStream({
      pull(controller) {
        buffer.fill(++count);
        if (count < 4) controller.enqueue(buffer); // blamed
        else controller.close();
      },
    });
    for await (const _ of stream) await new Promise(setImmediate);
  });

  fires('reuse that starts late in a long stream', ERROR, async () => {
    const pool = new Uint8Array(4);
    const slow = new WritableStream({ write: () => new Promise(setImmediate) });
    let count = 0;
    const pull = (controller) => {
      if (++count === 1200) return controller.close();
      controller.enqueue(count < 1000 ? new Uint8Array(4) : pool.fill(count).subarray()); // blamed
    };
    await new ReadableStream({ pull }, { highWaterMark: 4 }).pipeTo(slow);
  });

  it('says so when it compares only some chunks, and still compares those of another stream', async () => {
    const { seen, stderr } = await runChecked(async () => {
      const writer = new WritableStream({ write() {} }).getWriter();
      for (let count = 0; count < 5000; count++) await writer.write(new Uint8Array(4));
      const buffer = new Uint8Array(4);
      void new WritableStream({ write() {} }).getWriter().write(buffer);
      buffer.fill(1);
    });
    expect(seen).to.deep.equal([ERROR]);
    expect(stderr).to.include('buffer-reused: a web stream had so many chunks that only some were compared');
  });

  fires('a change to a queued ArrayBuffer', ERROR, async () => {
    const buffer = new ArrayBuffer(4);
    const stream = new ReadableStream({ start: (controller) => controller.enqueue(buffer) }); // blamed
    new Uint8Array(buffer).fill(1);
    await stream.getReader().read();
  });

  fires('a writer that changes a queued chunk', ERROR, async () => {
    const view = new DataView(new ArrayBuffer(4));
    void new WritableStream({ write() {} }).getWriter().write(view); // blamed
    view.setUint8(0, 1);
  });

  fires('a writer that changes a chunk that the sink has', ERROR, async () => {
    const writer = new WritableStream({ write: () => new Promise(setImmediate) }).getWriter();
    const buffer = Buffer.alloc(4);
    await new Promise(setImmediate);
    void writer.write(buffer); // blamed
    buffer.fill(1);
  });

  fires('a change that the sink may have made', 'warning buffer-reused', async () => {
    const write = (chunk) => new Promise(setImmediate).then(() => void chunk.fill(1));
    await new WritableStream({ write }).getWriter().write(Buffer.alloc(4)); // blamed
  });

  fires('the writer of a chunk that changes further down the chain', ERROR, async () => {
    const transform = (chunk, controller) => controller.enqueue(chunk);
    const { readable, writable } = new TransformStream({ transform }, {}, { highWaterMark: 4 });
    const buffer = Buffer.alloc(4);
    await writable.getWriter().write(buffer); // blamed
    buffer.fill(1);
    await readable.getReader().read();
  });

  quiet('reuse after the write, and after a sink that does not wait', async () => {
    const buffer = Buffer.alloc(4);
    const slow = new WritableStream({ write: () => new Promise(setImmediate) }).getWriter();
    const quick = [{ write() {} }, { async write() {} }].map((sink) => new WritableStream(sink).getWriter());
    for (const value of [1, 2]) await slow.write(buffer.fill(value));
    for (const writer of quick) {
      void writer.write(buffer);
      buffer[0]++;
    }
  });

  quiet('consumers that work in place', async () => {
    const fresh = () => ReadableStream.from([1, 2, 3].map((value) => Buffer.alloc(4, value)));
    const invert = new TransformStream({
      async transform(chunk, controller) {
        await new Promise(setImmediate);
        controller.enqueue(chunk.fill(9));
      },
    });
    await fresh()
      .pipeThrough(invert)
      .pipeTo(new WritableStream({ write: (chunk) => void chunk.fill(0) }));
    for await (const chunk of fresh().pipeThrough(new TransformStream())) chunk.fill(0);
  });

  quiet('a change to a chunk that was discarded', async () => {
    const buffer = Buffer.alloc(4);
    const start = (controller) => controller.enqueue(buffer);
    await new ReadableStream({ start, cancel: () => void buffer.fill(1) }).cancel();
  });
});

describe('web streams: backpressure-ignored', () => {
  const WARNING = 'warning backpressure-ignored';

  fires('a source that goes on turn after turn', WARNING, () => {
    new ReadableStream({
      async start(controller) {
        for (let count = 0; count < 200; count++) {
          controller.enqueue(count); // blamed
          await new Promise(setImmediate);
        }
      },
    });
  });

  fires('a byte source that queues many megabytes', WARNING, () => {
    new ReadableStream({
      type: 'bytes',
      start(controller) {
        for (let count = 0; count < 160; count++) controller.enqueue(new Uint8Array(65536)); // blamed
      },
    });
  });

  fires('a writer that never waits', WARNING, () => {
    const writer = new WritableStream().getWriter();
    for (let count = 0; count < 160; count++) void writer.write(new Uint8Array(65536)); // blamed
  });

  fires('a branch that nobody reads', WARNING, async () => {
    const source = ReadableStream.from(Array.from({ length: 160 }, () => new Uint8Array(65536)));
    const [left] = source.tee(); // blamed
    await left.pipeTo(new WritableStream());
  });

  quiet('a small burst, an endless mark and a writer that waits', async () => {
    const fill = (count, size) => ({
      start(controller) {
        while (count--) controller.enqueue(new Uint8Array(size));
      },
    });
    new ReadableStream(fill(1000, 16));
    new ReadableStream(fill(160, 65536), { highWaterMark: Infinity });
    const writer = new WritableStream({ write: () => new Promise(setImmediate) }).getWriter();
    for (let count = 0; count < 160; count++) await writer.ready.then(() => void writer.write(new Uint8Array(65536)));
  });
});
