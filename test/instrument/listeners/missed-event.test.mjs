import { batch } from '../../support/batches.mjs';
import { CLASSIC_LIBRARIES, fires as firesAlone } from '../../support/scenarios.mjs';

batch('missed-event', ({ fires, quiet }) => {
  for (const library of [...CLASSIC_LIBRARIES, 'streamx']) {
    fires(
      `is an error when 'finish' is awaited after it came, in ${library}`,
      'error',
      async ({ PassThrough, once, sleep }) => {
        const out = new PassThrough();
        await new Promise((resolve) => out.on('finish', resolve).end());
        await sleep(1);
        await once(out, 'finish'); // here
      },
      { library, message: /'finish' had already been emitted/ },
    );
  }

  fires(
    "is an error when 'end' is awaited of a stream that nobody reads",
    'error',
    async ({ PassThrough, once }) => {
      await once(new PassThrough().end('a'), 'end'); // here
    },
    { message: /nobody read the stream/ },
  );

  fires("warns of a listener for 'end' of a file that nobody reads", 'warning', async ({ require }) => {
    const file = require('node:fs').createReadStream(__filename);
    file.on('end', () => console.log('done')); // here
  });

  quiet("lets the reader come after the wait for 'end'", async ({ PassThrough, once, sleep }) => {
    const readers = [
      (source) => source.resume(),
      (source) => source.pipe(new PassThrough()),
      (source) => source.on('readable', () => source.read()),
      (source) => source.read(),
    ];
    for (const read of readers) {
      const source = new PassThrough().end('a');
      sleep(5).then(() => read(source));
      await once(source, 'end');
    }
  });

  quiet('lets an unread stream have a clean-up, or lose a race', async ({ PassThrough, once, sleep, require }) => {
    new PassThrough().end('a').on('end', () => console.log('released'));
    await Promise.race([once(new PassThrough().end('a'), 'end'), sleep(5)]);
    const file = require('node:fs').createReadStream(__filename);
    file.on('end', () => console.log('done'));
    await sleep(5);
    file.destroy();
  });

  quiet(
    'lets minipass repeat its end',
    async ({ Minipass, drain, once }) => {
      const stream = new Minipass().end();
      await drain(stream);
      await once(stream, 'end');
    },
    { library: 'minipass' },
  );

  fires(
    "is an error when a client leaves during a wait for 'drain'",
    'error',
    async ({ require, serve }) => {
      let handle;
      const served = new Promise((resolve) => (handle = (_request, response) => resolve(response)));
      const request = require('node:http').get(await serve(handle), () => request.destroy());
      request.on('error', () => {});
      const response = await served;
      for (;;) {
        if (response.write(Buffer.alloc(1 << 20))) continue;
        await new Promise((resolve) => response.once('drain', resolve)); // here
      }
    },
    { message: /'drain' cannot come/ },
  );

  fires('follows the promise out of a function that returns it', 'error', async ({ PassThrough, closed }) => {
    function drained(stream) {
      return new Promise((resolve, reject) => {
        stream.once('error', reject).once('drain', () => resolve()); // here
      });
    }
    const out = new PassThrough();
    await closed(out.destroy());
    await drained(out);
  });

  fires(
    "is an error when 'drain' is awaited though no write was refused",
    'error',
    async ({ PassThrough, once }) => {
      const out = new PassThrough().resume();
      out.write('a');
      await once(out, 'drain'); // here
    },
    { message: /was not due/ },
  );

  fires("is an error when 'end' is awaited on a stream that was destroyed", 'error', async ({ PassThrough, once }) => {
    const source = new PassThrough().resume();
    setImmediate(() => source.destroy());
    await once(source, 'end'); // here
  });

  fires("is an error when 'close' is awaited of a stream that has none", 'error', async ({ Writable, once }) => {
    await once(new Writable({ emitClose: false }).end(), 'close'); // here
  });

  fires(
    "fires on a listener for 'end' of a stream that is only written",
    'warning',
    async ({ Writable }) => {
      new Writable().end().on('end', () => {}); // here
    },
    { message: /only written never emits 'end'/ },
  );

  fires("is an error when a child's 'close' is awaited after it came", 'error', async ({ require, closed }) => {
    const child = require('node:child_process').spawn('echo');
    await closed(child);
    await new Promise((resolve) => child.on('close', resolve).on('exit', resolve)); // here
  });

  fires(
    "is an error when readline's 'close' is awaited after it came",
    'error',
    async ({ PassThrough, require, once }) => {
      const lines = require('node:readline').createInterface({ input: new PassThrough() });
      lines.close();
      await once(lines, 'close'); // here
    },
  );

  fires('is a warning for a plain listener', 'warning', async ({ PassThrough, closed }) => {
    const stream = new PassThrough();
    await closed(stream.destroy());
    stream.on('close', () => {}); // here
  });

  fires('is a warning when a timer can still reject the promise', 'warning', async ({ PassThrough, closed }) => {
    const stream = new PassThrough();
    await closed(stream.destroy());
    await new Promise((resolve, reject) => {
      stream.on('close', resolve); // here
      setTimeout(reject, 1);
    }).catch(() => {});
  });

  quiet("lets a child's 'close' be awaited from its 'exit'", async ({ require, once }) => {
    const child = require('node:child_process').spawn('echo', { stdio: 'ignore' });
    await new Promise((resolve) => child.on('exit', () => resolve(once(child, 'close'))));
  });

  quiet('leaves the loser of a race alone', async ({ PassThrough, once, closed }) => {
    const out = new PassThrough({ highWaterMark: 1 });
    const send = async () => {
      if (!out.write('abc')) await once(out, 'drain');
    };
    setImmediate(() => out.destroy());
    await Promise.race([send(), closed(out)]);
    const stored = once(out, 'finish');
    await Promise.race([stored, Promise.resolve()]);
  });

  quiet('leaves the loser of a race alone in a later turn', async ({ PassThrough, once, closed }) => {
    const out = new PassThrough();
    async function pump() {
      await Promise.resolve();
      await once(out, 'finish');
    }
    setImmediate(() => out.destroy());
    await Promise.race([pump(), closed(out)]);
  });

  quiet('lets a stream emit an event by hand, much later', async ({ Writable, once }) => {
    const upload = new Writable().on('close', () => setTimeout(() => upload.emit('end'), 20));
    await once(upload.end(), 'end');
  });

  quiet('lets a socket be connected again', async ({ require, serve, once, sleep }) => {
    const address = await serve(() => {});
    const socket = new (require('node:net').Socket)();
    for (let attempt = 0; attempt < 2; attempt++) {
      socket.connect(address, () => sleep(20).then(() => socket.destroy()));
      await once(socket, 'close');
    }
  });

  quiet('lets another event end the wait', async ({ PassThrough }) => {
    const out = new PassThrough({ highWaterMark: 1 });
    out.write('abc');
    setImmediate(() => out.destroy());
    await new Promise((resolve) => {
      const wake = () => resolve();
      out.once('drain', wake).once('close', wake);
    });
  });

  quiet('lets an error end the wait, on this stream or another', async ({ PassThrough }) => {
    const [source, out, failing] = [new PassThrough(), new PassThrough(), new PassThrough()];
    failing.destroy(new Error());
    await new Promise((resolve, reject) => failing.on('finish', resolve).on('error', reject)).catch(() => {});
    source.on('error', () => out.destroy()).destroy(new Error());
    await new Promise((resolve, reject) => {
      source.on('error', reject);
      out.on('finish', resolve);
    }).catch(() => {});
  });

  quiet('lets the state be checked after listening', async ({ PassThrough, closed }) => {
    const stream = new PassThrough();
    await closed(stream.destroy());
    const cleanUp = () => {};
    stream.once('close', cleanUp);
    if (stream.destroyed) cleanUp();
  });

  quiet('leaves finished() and a wait with a signal alone', async ({ PassThrough, promises, once, closed, sleep }) => {
    const stream = new PassThrough().end().resume();
    await closed(stream);
    await promises.finished(stream);
    const controller = new AbortController();
    sleep(5).then(() => controller.abort());
    await once(stream, 'end', { signal: controller.signal }).catch(() => {});
  });

  quiet('leaves alone one that is there to fail a test', async ({ Readable, require, sleep }) => {
    const stream = Readable.from(['a']).resume();
    await sleep(5);
    const assert = require('node:assert');
    stream.on('end', () => assert.fail('ended twice'));
    stream.on('close', () => {
      throw new Error('closed twice');
    });
  });

  fires('fires on one that checks the result', 'warning', async ({ Readable, require, sleep }) => {
    const stream = Readable.from(['a']).resume();
    await sleep(5);
    const assert = require('node:assert');
    stream.on('end', () => assert.equal(stream.readableLength, 0)); // here
  });
});

describe('missed-event', () => {
  firesAlone(
    'is a warning when the waiting function is passed to code that may race it',
    'warning missed-event',
    async ({ require }) => {
      const out = new (require('node:stream').Writable)({
        highWaterMark: 1,
        write: (...args) => setTimeout(args[2], 5),
      });
      const send = async () => {
        await Promise.resolve();
        if (!out.write('x')) await require('node:events').once(out, 'drain'); // here
      };
      const sent = send();
      const limit = Promise.race.bind(Promise);
      await limit([sent, new Promise((resolve) => queueMicrotask(resolve))]);
      out.destroy();
    },
  );

  firesAlone(
    'reads code that was changed as it was loaded',
    'error missed-event',
    ({ require }) => {
      const source = require('node:fs').readFileSync('wait.cjs', 'utf8');
      require('node:vm').runInThisContext(
        `(require) => {${source}}`,
        require('node:path').resolve('wait.cjs'),
      )(require);
    },
    {
      files: {
        'wait.cjs': `(async () => {
          const out = new (require('node:stream').Writable)().end();
          await require('node:events').once(out, 'close');
          await new Promise((resolve) => out.on('finish', resolve)); // here
        })();`,
      },
    },
  );
});
