import { fires, quiet } from './expectations.mjs';

describe('web streams: never-settles', () => {
  const ERROR = 'error never-settles';

  fires('a pull that never settles', ERROR, async () => {
    class Source {
      pull = () => new Promise(() => {}); // blamed
    }
    for await (const chunk of new ReadableStream(new Source())) console.log(chunk);
  });

  fires('a pull that gives nothing', ERROR, async () => {
    let left = 2;
    const stream = new ReadableStream({
      pull: (controller) => left-- > 0 && controller.enqueue(new Uint8Array(1)), // blamed
    });
    await new Response(stream).text();
  });

  fires('a start that never settles', ERROR, async () => {
    const stream = new WritableStream({
      start: () => new Promise(() => {}), // blamed
    });
    await stream.getWriter().write(1);
  });

  fires('a start that forgets to close', 'warning never-settles', async () => {
    const stream = new ReadableStream({
      start: (controller) => controller.enqueue('all'), // blamed
    });
    await stream.pipeTo(new WritableStream());
  });

  fires('an iterator that hangs', 'warning never-settles', async () => {
    async function* hang() {
      yield await new Promise(() => {});
    }
    await ReadableStream.from(hang()).getReader().read(); // blamed
  });

  fires('a BYOB read that is not answered after close', ERROR, async () => {
    const stream = new ReadableStream({
      type: 'bytes',
      pull(controller) {
        controller.close(); // blamed
      },
    });
    await stream.getReader({ mode: 'byob' }).read(new Uint8Array(8));
  });

  quiet('a BYOB read that is answered after close', async () => {
    const pull = (controller) => {
      controller.close();
      controller.byobRequest.respond(0);
    };
    await new ReadableStream({ type: 'bytes', pull }).getReader({ mode: 'byob' }).read(new Uint8Array(8));
  });

  fires('the sink of a chain, not the streams that feed it', ERROR, async () => {
    const sink = new WritableStream({
      write: () => new Promise(() => {}), // blamed
    });
    const source = new ReadableStream({ pull: (controller) => controller.enqueue('x') });
    await source.pipeThrough(new TransformStream()).pipeThrough(new TextEncoderStream()).pipeTo(sink);
  });

  fires('the transform of a chain, not its neighbours', ERROR, async () => {
    const stuck = new TransformStream({
      transform: () => new Promise(() => {}), // blamed
    });
    await ReadableStream.from('abcdef')
      .pipeThrough(stuck)
      .pipeThrough(new TransformStream())
      .pipeTo(new WritableStream());
  });

  fires('a flush that never settles', ERROR, async () => {
    const stuck = new TransformStream({
      flush: () => new Promise(() => {}), // blamed
    });
    await ReadableStream.from('ab').pipeThrough(stuck).pipeTo(new WritableStream());
  });

  fires('a close that never settles', ERROR, async () => {
    await new WritableStream({
      close: () => new Promise(() => {}), // blamed
    }).close();
  });

  fires('a cancel that never settles', ERROR, async () => {
    await new ReadableStream({
      cancel: () => new Promise(() => {}), // blamed
    }).cancel();
  });

  fires('an abort that never settles', ERROR, async () => {
    await new WritableStream({
      abort: () => new Promise(() => {}), // blamed
    }).abort();
  });

  fires('the root of sources that read each other by hand', ERROR, async () => {
    const wrap = (inner, reader = inner.getReader()) =>
      new ReadableStream({
        async pull(controller) {
          await Promise.resolve();
          controller.enqueue((await reader.read()).value);
        },
      });
    const root = new ReadableStream({
      pull: () => new Promise(() => {}), // blamed
    });
    await wrap(wrap(root).tee()[0]).getReader().read();
  });

  fires('the root of sinks that write to each other by hand', ERROR, async () => {
    const writer = new WritableStream({
      write: () => new Promise(() => {}), // blamed
    }).getWriter();
    await new WritableStream({ write: (chunk) => writer.write(chunk) }).getWriter().write(1);
  });

  fires(
    'a stuck stream that was collected',
    ERROR,
    async (require) => {
      void new WritableStream({
        write: () => new Promise(() => {}), // blamed
      })
        .getWriter()
        .write(1);
      while (require('iosan').findings().length === 0)
        await new Promise((resolve) => setTimeout(resolve, 1)).then(() => gc());
    },
    { args: ['--expose-gc'] },
  );

  fires('a write whose promise is lost, while the process lives', ERROR, (require) => {
    globalThis.writer = new WritableStream({
      write: () => new Promise(() => {}), // blamed
    }).getWriter();
    void globalThis.writer.write(1);
    setInterval(() => require('iosan').findings().length > 0 && process.exit(0), 20);
  });

  fires('a pull whose stream is lost, while the process lives', ERROR, (require) => {
    const stream = new ReadableStream({
      pull: () => new Promise(() => {}), // blamed
    });
    void stream.getReader().read();
    setInterval(() => require('iosan').findings().length > 0 && process.exit(0), 20);
  });

  quiet('a pull that parks while a timer holds its controller', async () => {
    const pull = (controller) => new Promise(() => void setTimeout(() => controller.enqueue('late'), 1000));
    await new ReadableStream({ pull }).getReader().read();
  });

  quiet('idle sources, and what waits on them', async (require) => {
    let push;
    const events = new ReadableStream({ start: (controller) => (push = controller), pull() {} });
    setTimeout(() => push.enqueue('event'));
    const reader = events.getReader();
    const wrapper = new ReadableStream({
      async pull(controller) {
        controller.enqueue((await reader.read()).value);
      },
    });
    void wrapper.pipeTo(new WritableStream());
    void new ReadableStream().getReader().read();
    void new TransformStream().readable.getReader().read();
    new ReadableStream({ pull: () => new Promise(() => {}) });
    const { Readable, PassThrough } = require('node:stream');
    void Readable.toWeb(new PassThrough()).getReader().read();
    Readable.fromWeb(new ReadableStream()).resume();
  });

  quiet('a slow write that process.exit() cuts off', () => {
    void new WritableStream({ write: () => new Promise((resolve) => setTimeout(resolve, 1e5)) }).getWriter().write(1);
    setTimeout(() => process.exit(0));
  });

  quiet('a pull that is pending on a cancelled stream', async () => {
    const reader = new ReadableStream({ pull: () => new Promise(() => {}) }).getReader();
    void reader.read();
    await new Promise(setImmediate);
    await reader.cancel();
  });
});

describe('web streams: never-read', () => {
  const [ERROR, WARNING] = ['error never-read', 'warning never-read'];

  fires('a write to a transform that nobody reads', ERROR, async () => {
    const writer = new TransformStream().writable.getWriter();
    await writer.write('x'); // blamed
  });

  fires('the end of a chain that nobody reads', WARNING, () => {
    const first = ReadableStream.from('abcdef').pipeThrough(new TransformStream());
    first.pipeThrough(new TextEncoderStream()); // blamed
  });

  fires('a cancel that waits for the other branch', ERROR, async () => {
    const [left] = new ReadableStream().tee();
    await left.cancel(); // blamed
  });

  fires(
    "a pipe's own cancel that waits for the other branch, once both are collected",
    WARNING,
    async () => {
      const first = async () => {
        const source = new ReadableStream({ pull: (controller) => controller.enqueue('a') });
        const [left] = source.tee(); // blamed
        for await (const chunk of left.pipeThrough(new TransformStream())) return chunk;
      };
      await first();
      for (let turn = 0; turn < 5; turn++)
        await new Promise((resolve) => setTimeout(resolve, 5)).then(() => globalThis.gc());
    },
    { args: ['--expose-gc'] },
  );

  fires('a write that nobody reads and nobody awaits', WARNING, () => {
    void new TransformStream().writable.getWriter().write('x'); // blamed
  });

  fires('a cancel that waits for a clone', ERROR, async () => {
    const response = new Response(new ReadableStream());
    response.clone(); // blamed
    await response.body.cancel();
  });

  quiet('a clone that is read later, and a cancel of one that is not awaited', async () => {
    const [first, second] = [new Response('body'), new Request('http://a.test', { method: 'PUT', body: 'body' })];
    const copy = first.clone();
    setTimeout(() => copy.text());
    await first.body.cancel();
    second.clone();
    void second.body.cancel();
  });

  quiet('a transform that is read later', async () => {
    const { readable, writable } = new TransformStream();
    setTimeout(() => readable.getReader().read());
    await writable.getWriter().write('x');
  });

  quiet('both branches cancelled', () => Promise.all(new ReadableStream().tee().map((branch) => branch.cancel())));
});

describe('web streams: a write that nobody reads, in a function of its own', () => {
  fires('is an error when it is awaited', 'error never-read', async () => {
    const writer = new TransformStream().writable.getWriter();
    const put = async () => {
      await writer.write('a'); // blamed
    };
    await put();
  });

  fires('is a warning when it loses a race', 'warning never-read', async () => {
    const writer = new TransformStream().writable.getWriter();
    const put = async () => {
      await writer.write('a'); // blamed
    };
    await Promise.race([put(), new Promise((resolve) => setTimeout(resolve, 10))]);
  });
});

describe('web streams: a source that does not close, behind fromWeb', () => {
  fires('is a warning when its end is waited for', 'warning never-settles', async () => {
    const source = new ReadableStream({
      start: (controller) => controller.enqueue('all'), // blamed
    });
    require('node:stream')
      .Readable.fromWeb(source)
      .resume()
      .on('end', () => console.log('done'));
  });

  quiet('is left alone when only its data is wanted', async () => {
    const source = new ReadableStream({ start: (controller) => controller.enqueue('all') });
    require('node:stream')
      .Readable.fromWeb(source)
      .on('data', () => {});
  });
});
