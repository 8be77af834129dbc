import { fires, quiet } from './expectations.mjs';

describe('web streams: use-after-close', () => {
  const ERROR = 'error use-after-close';

  fires('enqueue after close', ERROR, () => {
    new ReadableStream({
      pull(controller) {
        controller.close();
        controller.enqueue('late'); // blamed
      },
    });
  });

  fires('enqueue after a transform has ended', ERROR, async () => {
    function late(controller) {
      try {
        controller.enqueue('late'); // blamed
      } catch {}
    }
    const flush = (controller) => void setTimeout(late, 1, controller);
    await new TransformStream({ flush }).writable.close();
  });

  fires('enqueue after cancel that nothing catches', ERROR, async () => {
    const start = (controller) => void setTimeout(() => controller.enqueue('late')); // blamed
    await new ReadableStream({ start }).cancel();
  });

  quiet('enqueue after cancel that is caught', async () => {
    let controller;
    await new ReadableStream({ start: (given) => (controller = given) }).cancel();
    await new Promise(setImmediate);
    try {
      controller.enqueue('late');
    } catch {}
  });

  fires('a close after cancel that becomes an unhandled rejection', ERROR, async () => {
    process.on('unhandledRejection', () => {});
    const start = (controller) => void new Promise(setImmediate).then(() => controller.close()); // blamed
    await new ReadableStream({ type: 'bytes', start }).cancel();
  });

  fires('write after close', ERROR, async () => {
    const writer = new WritableStream().getWriter();
    void writer.close();
    await writer.write('late').catch(() => {}); // blamed
  });

  quiet('a pull that is under way when its stream is cancelled', async () => {
    const pull = (controller) => new Promise(setImmediate).then(() => controller.enqueue('late'));
    const stream = new ReadableStream({ pull });
    await new Promise(setImmediate);
    await stream.cancel();
  });

  quiet('a write to a stream that failed', async () => {
    const writer = new WritableStream({ write: () => Promise.reject(new Error('full')) }).getWriter();
    await Promise.allSettled([writer.write(1)]);
    await Promise.allSettled([writer.write(2), writer.close()]);
  });
});

describe('web streams: double-close', () => {
  fires('of a controller', 'error double-close', () => {
    new ReadableStream({
      pull(controller) {
        controller.close();
        controller.close(); // blamed
      },
    });
  });

  fires('of a writable stream', 'error double-close', async () => {
    const stream = new WritableStream();
    await stream.close();
    await stream.close().catch(() => {}); // blamed
  });

  quiet('a guarded close after cancel, and repeats that are allowed', async () => {
    let controller;
    const stream = new ReadableStream({ start: (given) => void (controller = given) });
    await stream.cancel();
    await stream.cancel();
    try {
      controller.close();
    } catch {}
    controller.error(new Error('ignored'));
    const writer = new WritableStream().getWriter();
    writer.releaseLock();
    writer.releaseLock();
  });
});

describe('web streams: lock-not-released', () => {
  const WARNING = 'warning lock-not-released';

  fires('a reader that was left behind', WARNING, async () => {
    const stream = ReadableStream.from('abc');
    const reader = stream.getReader(); // blamed
    await reader.read();
    await stream.cancel().catch(() => {});
  });

  quiet('a second cancel of a stream that its reader has cancelled', async () => {
    const stream = ReadableStream.from('abc');
    await stream.getReader().cancel();
    await stream.cancel().catch(() => {});
  });

  fires('a writer that was left behind', WARNING, async () => {
    const stream = new WritableStream();
    const writer = stream.getWriter(); // blamed
    await writer.write(1);
    await ReadableStream.from('abc')
      .pipeTo(stream)
      .catch(() => {});
  });

  quiet('a lock that nobody trips on', () => ReadableStream.from('abc').getReader().read());

  quiet('a lock that is still in use', async () => {
    const [held, reading, piped] = [new ReadableStream(), new ReadableStream(), new ReadableStream()];
    const reader = held.getReader();
    void reading.getReader().read();
    void piped.pipeTo(new WritableStream());
    await Promise.allSettled([held, reading, piped].map((stream) => stream.cancel()));
    reader.releaseLock();
  });
});
