import { batch } from '../../support/batches.mjs';
import { CLASSIC_LIBRARIES } from '../../support/scenarios.mjs';

batch('late-consumer', ({ fires, quiet }) => {
  for (const library of [...CLASSIC_LIBRARIES, 'streamx', 'minipass']) {
    fires(
      `fires on a pipe from a spent stream, in ${library}`,
      'warning',
      async ({ Minipass, PassThrough = Minipass, drain }) => {
        const source = new PassThrough();
        source.end('payload');
        await drain(source);
        source.pipe(new PassThrough()).resume(); // here
      },
      { library, message: /^pipe\(\) came after the stream had ended/ },
    );

    quiet(
      `lets a paused stream wait for its consumer, in ${library}`,
      async ({ Minipass, PassThrough = Minipass, drain, sleep }) => {
        const source = new PassThrough();
        source.end('payload');
        await sleep(5);
        await drain(source.pipe(new PassThrough()));
      },
      { library },
    );
  }

  fires('is an error when the late reader awaits the end', 'error', async ({ PassThrough, drain }) => {
    const source = new PassThrough().end('payload');
    await drain(source);
    await new Promise((resolve, reject) => {
      const chunks = [];
      source.on('data', (chunk) => chunks.push(chunk)); // here
      source.on('end', () => resolve(chunks)).on('error', reject);
    });
  });

  fires('fires on a second loop', 'warning', async ({ Readable }) => {
    const source = Readable.from(['a', 'b']);
    for await (const chunk of source) String(chunk);
    for await (const chunk of source) String(chunk); // here
  });

  fires(
    'fires on a pipe behind a listener that started the flow',
    'warning',
    async ({ PassThrough, require, once, drain }) => {
      const file = require('node:fs').createReadStream(__filename, { highWaterMark: 64 });
      file.on('data', () => {});
      await once(file, 'data');
      await drain(file.pipe(new PassThrough())); // here
    },
    { message: /after 1 chunk had gone to another consumer/ },
  );

  fires('fires on a second pipe from a file', 'warning', async ({ PassThrough, require, once, drain }) => {
    const file = require('node:fs').createReadStream(__filename, { highWaterMark: 64 });
    await once(file.pipe(new PassThrough()).resume(), 'data');
    await drain(file.pipe(new PassThrough())); // here
  });

  fires('fires though the destination has written a few bytes to itself', 'warning', async ({ PassThrough, drain }) => {
    const [source, parser] = [new PassThrough().end('a whole form'), new PassThrough().resume()];
    await drain(source);
    parser.write('\r\n');
    source.pipe(parser); // here
  });

  fires(
    'is an error when a retry sends no body',
    'error',
    async ({ Readable, require, serve, once }) => {
      const address = await serve((request, response) => request.resume().on('end', () => response.end()));
      const body = Readable.from(['payload']);
      for (let attempt = 0; attempt < 2; attempt++) {
        const request = require('node:http').request({ ...address, method: 'PUT' });
        body.pipe(request); // here
        (await once(request, 'response'))[0].resume();
      }
    },
    { hangs: false, message: /The request lost its body/ },
  );

  fires(
    "fires on a child's output that was thrown away at its exit",
    'warning',
    async ({ require, once }) => {
      const child = require('node:child_process').spawn('echo', ['hello']);
      await once(child, 'close');
      child.stdout.on('data', (chunk) => chunk); // here
    },
    { message: /gone by unread/ },
  );

  fires('fires on an old-style stream that emitted to nobody', 'warning', async ({ Stream, PassThrough }) => {
    const old = new Stream();
    old.emit('data', 'a');
    old.emit('end');
    old.pipe(new PassThrough()).resume(); // here
  });

  quiet(
    'leaves alone a wrapper that repeats events, and a copy that nobody reads',
    async ({ PassThrough, Stream, drain }) => {
      const [source, wrapper] = [new PassThrough().end('payload'), new Stream()];
      await drain(source);
      source.on('data', wrapper.emit.bind(wrapper, 'data').bind(source));
      source.on('data', (chunk) => wrapper.emit('data', chunk)).on('end', () => wrapper.emit('end'));
      source.pipe(new PassThrough());
    },
  );

  fires(
    'fires on a second pipe from a stream that skips its constructor',
    'warning',
    async ({ Stream, PassThrough }) => {
      const form = Object.create(Stream.prototype);
      form.pipe(new PassThrough()).resume();
      form.emit('data', 'a');
      form.emit('end');
      form.pipe(new PassThrough()).resume(); // here
    },
  );

  quiet('lets a viewer join a feed', async ({ PassThrough, sleep, drain }) => {
    const feed = new PassThrough().on('data', () => {});
    feed.write('old');
    await sleep(1);
    const viewer = feed.pipe(new PassThrough());
    feed.end('new');
    await drain(viewer);
  });

  quiet('lets a header be read first, with nothing behind it', async ({ PassThrough, once, drain }) => {
    const source = new PassThrough().end('HEAD');
    await once(source, 'finish');
    source.read();
    await once(source, 'end');
    await drain(source.pipe(new PassThrough()));
  });

  quiet('lets a chunk be put back', async ({ PassThrough, require, drain }) => {
    const file = require('node:fs').createReadStream(__filename, { highWaterMark: 64 });
    await new Promise((resolve) => file.once('data', (chunk) => resolve(file.pause().unshift(chunk))));
    await drain(file.pipe(new PassThrough()));
  });

  quiet('lets the data be replayed, before or after the pipe', async ({ PassThrough, drain }) => {
    const source = new PassThrough().end('payload');
    await drain(source);
    const early = new PassThrough();
    early.write('payload');
    source.pipe(early).resume();
    source.pipe(new PassThrough()).resume().write('payload');
  });

  quiet('lets a file be split over two destinations', async ({ PassThrough, require, once, drain }) => {
    const file = require('node:fs').createReadStream(__filename, { highWaterMark: 64 });
    const first = file.pipe(new PassThrough()).resume();
    await once(first, 'data');
    file.unpipe(first);
    await drain(file.pipe(new PassThrough()));
  });

  quiet('lets a reader ask whether the stream is over', async ({ PassThrough, drain }) => {
    const source = new PassThrough().end('payload');
    await drain(source);
    await new Promise((resolve) => {
      source.on('data', (chunk) => chunk).on('end', resolve);
      if (source.readableEnded) resolve();
    });
  });

  fires(
    'is an error when a loop comes after readline has closed',
    'error',
    async ({ Readable, require, closed }) => {
      const lines = require('node:readline').createInterface({ input: Readable.from(['a\nb\n']) });
      await closed(lines);
      for await (const line of lines) String(line); // here
    },
    { message: /2 lines had gone by unread and the interface had closed/ },
  );

  fires('is an error when readline loops over a spent input', 'error', async ({ Readable, require, drain, sleep }) => {
    const input = Readable.from(['a\n']);
    await drain(input);
    await sleep(1);
    const lines = require('node:readline').createInterface({ input });
    for await (const line of lines) String(line); // here
  });

  fires("fires on the first 'line' listener after lost lines", 'warning', async ({ PassThrough, require, sleep }) => {
    const input = new PassThrough();
    const lines = require('node:readline').createInterface({ input });
    input.write('a\n');
    await sleep(1);
    lines.on('line', () => {}); // here
  });

  fires('fires on a question whose piped answer has gone by', 'warning', async ({ PassThrough, require }) => {
    const input = new PassThrough();
    const lines = require('node:readline/promises').createInterface({ input });
    setImmediate(() => input.write('a\nb\n'));
    await lines.question('');
    lines.question(''); // here
  });

  quiet('lets a later listener wait for the next line of a feed', async ({ PassThrough, require, once }) => {
    const input = new PassThrough();
    const lines = require('node:readline').createInterface({ input });
    for (const text of ['ready\nnoise\n', 'done\n']) {
      setImmediate(() => input.write(text));
      await once(lines, 'line');
    }
  });

  fires(
    "fires on a second reader that starts in the first one's 'end', and tidies up on 'close'",
    'warning',
    async ({ PassThrough }) => {
      const source = new PassThrough().end('payload');
      const read = (next) => {
        const take = (chunk) => chunk;
        source.on('data', take).once('end', next); // here
        source.once('close', () => source.off('data', take));
      };
      read(() => read(() => {}));
      await new Promise(setImmediate);
    },
  );

  fires(
    "fires on a reader that names a stream's state only in a string and a comment",
    'warning',
    async ({ PassThrough, drain }) => {
      const source = new PassThrough().end('payload');
      await drain(source);
      // Nothing here looks at source.readableEnded.
      source.on('data', (chunk) => String(chunk, 'request.aborted')); // here
    },
  );

  fires('fires on a web stream that is piped after a loop', 'warning', async () => {
    const source = ReadableStream.from(['a']);
    for await (const chunk of source) String(chunk);
    await source.pipeTo(new WritableStream()); // here
  });

  fires('fires on a second reader of a body that was read to its end', 'warning', async () => {
    const { body } = new Response('payload');
    const reader = body.getReader();
    while (!(await reader.read()).done);
    reader.releaseLock();
    await body.getReader().read(); // here
  });

  quiet('lets a web stream be read with a new reader for each chunk', async () => {
    const source = new Blob(['payload']).stream();
    for (let done = false; !done;) {
      const reader = source.getReader();
      ({ done } = await reader.read());
      reader.releaseLock();
    }
  });
});
