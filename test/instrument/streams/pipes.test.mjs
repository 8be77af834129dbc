import { expect } from 'chai';
import { CLASSIC_LIBRARIES, fires, quiet, runScenario } from '../../support/scenarios.mjs';

describe('stalled-pipe', () => {
  for (const library of CLASSIC_LIBRARIES) {
    fires(
      `fires when the source fails and the target is awaited, in ${library}`,
      'error stalled-pipe',
      ({ PassThrough, require }) => {
        const source = new PassThrough().on('error', () => {});
        const target = new PassThrough().resume();
        source.pipe(target); // here
        require('node:stream').finished(target, () => {});
        source.emit('error', new Error('dropped'));
      },
      { library },
    );
  }

  fires(
    'is a warning when the program has heard the error',
    'warning stalled-pipe',
    ({ require }) => {
      const fs = require('node:fs');
      const source = fs.createReadStream('missing.txt').on('error', () => {});
      source.pipe(fs.createWriteStream('out.txt').on('finish', () => {})); // here
    },
    {
      message:
        /^The source of a pipe \(fs\.ReadStream missing\.txt\) failed\. Its destination \(.*out\.txt\) was never ended/,
    },
  );

  fires(
    'fires when the target closes and the source is left open',
    'warning stalled-pipe',
    ({ Writable, require }) => {
      const target = new Writable({ highWaterMark: 1, write: () => target.destroy() });
      require('node:fs').createReadStream('main.cjs', { highWaterMark: 8 }).pipe(target); // here
    },
    { message: /left with its file open/ },
  );

  fires(
    'fires in minipass',
    'error stalled-pipe',
    ({ Minipass }) => {
      const source = new Minipass().on('error', () => {});
      const target = new Minipass();
      source.pipe(target); // here
      source.destroy();
      target.on('end', () => {});
    },
    { library: 'minipass' },
  );

  fires('is a warning when the waiter has lost a race', 'warning stalled-pipe', async ({ PassThrough, require }) => {
    const source = new PassThrough();
    const target = source.pipe(new PassThrough()); // here
    await Promise.race([require('node:stream/consumers').text(target), new Promise(setImmediate)]);
    source.destroy();
  });

  fires('is a warning when the code that destroys the source answers the waiter', 'warning stalled-pipe', (tools) => {
    const source = new tools.PassThrough();
    const target = source.pipe(new tools.PassThrough()); // here
    source.write('first');
    return new Promise((resolve) => {
      target.on('end', resolve).once('data', (chunk) => {
        source.destroy();
        resolve(chunk);
      });
    });
  });

  fires('fires when the code that destroys the source answers nobody', 'error stalled-pipe', (tools) => {
    const source = new tools.PassThrough();
    const target = source.pipe(new tools.PassThrough()); // here
    source.write('first');
    void new Promise((resolve) => target.on('end', resolve).once('data', () => source.destroy()));
  });

  fires("is a warning when the source's early 'close' ends the wait", 'warning stalled-pipe', async (tools) => {
    const { finished } = tools.require('node:stream/promises');
    const source = new tools.PassThrough();
    const target = source.pipe(new tools.PassThrough()); // here
    setImmediate(() => source.destroy());
    await Promise.all([finished(source), finished(target)]).catch(() => {});
  });

  fires(
    'fires for streams that were collected',
    'warning stalled-pipe',
    async ({ PassThrough, sleep }) => {
      const abandon = () => {
        const source = new PassThrough();
        const target = source.pipe(new PassThrough()); // here
        source.destroy();
        return new WeakRef(target);
      };
      const weak = abandon();
      do {
        await sleep(5);
        globalThis.gc();
      } while (weak.deref());
      await sleep(5);
    },
    { args: ['--expose-gc'] },
  );

  quiet('allows pipeline(), cleaning up by hand, end: false, unpipe() and stdout', ({ PassThrough, pipeline }) => {
    const failing = () => {
      const source = new PassThrough().on('error', () => {});
      setImmediate(() => source.destroy(new Error('dropped')));
      return source;
    };
    pipeline(failing(), new PassThrough(), () => {});
    const cleaned = new PassThrough();
    failing()
      .on('error', () => setTimeout(() => cleaned.destroy(), 5))
      .pipe(cleaned);
    failing().pipe(new PassThrough(), { end: false });
    failing().pipe(process.stdout);
    const unpiped = failing();
    unpiped.unpipe(unpiped.pipe(new PassThrough()));
  });

  const forwardError = (input, last) => {
    const { PassThrough } = require('node:stream');
    input.pipe(new PassThrough()).pipe(last); // here
    last.on('error', () => {});
    input.on('error', (error) => last.emit('error', error));
  };

  quiet(
    'allows an error that is handed to the last stream, past stages that hold nothing',
    `const { PassThrough } = require('node:stream');
    const input = new PassThrough();
    (${String(forwardError)})(input, new PassThrough());
    input.destroy(new Error('refused'));`,
  );

  fires(
    'fires when the last stream fails and a file is left open behind a stage',
    'warning stalled-pipe',
    `const last = new (require('node:stream').PassThrough)();
    require('node:fs').writeFileSync('big', Buffer.alloc(1e6));
    (${String(forwardError)})(require('node:fs').createReadStream('big'), last);
    last.destroy(new Error('refused'));`,
  );

  fires("is a warning when a listener only has the name of finished()'s", 'warning stalled-pipe', (tools) => {
    const source = new tools.PassThrough().on('close', function onclose() {});
    source.pipe(new tools.PassThrough()).destroy(); // here
    setImmediate(() => source.write('left'));
  });

  fires('fires when finished() waits for the source', 'error stalled-pipe', (tools) => {
    const source = new tools.PassThrough();
    tools.finished(source, () => {});
    source.pipe(new tools.PassThrough()).destroy(); // here
    setImmediate(() => source.write('left'));
  });

  const READS_A_PART = `exports.open = (source) => {
    source.pipe(new (require('node:stream').PassThrough)().on('finish', () => {})); // here
    return () => source.destroy();
  };`;

  fires(
    'is a warning when the library that made the pipe destroys its source',
    'warning stalled-pipe',
    ({ PassThrough, require }) => require('reader').open(new PassThrough())(),
    { files: { 'node_modules/reader/index.js': READS_A_PART } },
  );

  fires(
    "fires when other code destroys the source of a library's pipe",
    'error stalled-pipe',
    ({ PassThrough, require }) => {
      const source = new PassThrough();
      require('reader').open(source);
      source.destroy();
    },
    { files: { 'node_modules/reader/index.js': READS_A_PART } },
  );

  const rejecting = (destination) => `
    const fs = require('node:fs');
    new Promise((resolve, reject) => {
      fs.createReadStream('missing').on('error', reject).pipe(${destination}).on('finish', resolve); // here
    }).catch(() => {});`;

  quiet(
    'allows an error that rejects the wait, and leaves only an empty stream',
    rejecting("new (require('node:stream').PassThrough)()"),
  );

  fires('warns when that error leaves a file open', 'warning stalled-pipe', rejecting("fs.createWriteStream('out')"));

  const listening = (onError) => `
    const { PassThrough } = require('node:stream');
    function parse(source, callback) {
      source.on('error', ${onError}).pipe(new PassThrough()).resume().on('end', () => callback()); // here
    }
    parse(new PassThrough().destroy(new Error('dropped')), () => {});`;

  quiet("allows an error that goes to the caller's callback", listening('(error) => callback(error)'));
  quiet(
    "allows an error whose listener is the caller's callback",
    listening('callback').replace('() => {});', '(error, result) => {});'),
  );
  quiet(
    'allows an error that goes to a stored callback',
    listening('((self) => (error) => self._callback(error))({ _callback: callback })'),
  );

  fires('leaves a source that is stuck in _destroy to never-settles', 'error never-settles', ({ PassThrough }) => {
    const destroy = () => {}; // here
    const source = new PassThrough({ destroy }).on('error', () => {}).on('close', () => {});
    source.pipe(new PassThrough()).on('end', () => {});
    source.destroy(new Error('dropped'));
  });

  const readsConnection = (sink) => `
    const net = require('node:net');
    const server = net.createServer((peer) => peer.on('error', () => {}).resume().write('hello'));
    server.listen(0, '127.0.0.1', () => {
      const socket = net.connect(server.address().port, '127.0.0.1');
      socket.pipe(${sink}); // here
      socket.once('data', () => setTimeout(() => server.close(void socket.destroy()), 50));
    });`;

  quiet(
    'allows a closed connection to leave an idle sink in memory',
    readsConnection("new (require('node:stream').Writable)({ write: (chunk, _, done) => done() })"),
  );
  fires(
    'warns when it leaves a file open',
    'warning stalled-pipe',
    readsConnection("require('node:fs').createWriteStream('out')"),
  );

  fires("is a warning when the source's error is thrown, and a domain gets it", 'warning stalled-pipe', (tools) => {
    const domain = tools.require('node:domain').create();
    domain
      .on('error', () => {})
      .run(() => {
        const parser = tools.require('node:fs').createReadStream('missing').pipe(new tools.PassThrough()); // here
        tools.finished(parser.resume(), () => {});
      });
  });

  quiet('allows a failed stage between two that hold nothing, once its error is forwarded', ({ PassThrough }) => {
    const stage = (options) => new PassThrough({ destroy: (error, done) => done(error), ...options });
    const outer = stage().on('error', () => {});
    const failing = stage({ transform: (_chunk, _encoding, done) => done(new Error('bad')) });
    const input = stage();
    input.pipe(failing.on('error', (error) => outer.emit('error', error))).pipe(stage().on('end', () => outer.end()));
    input.write('x');
  });

  quiet('allows an error that a wrapper emits as its own', ({ PassThrough }) => {
    const self = new PassThrough().on('error', () => {});
    const input = new PassThrough().on('error', (error) => self.emit('error', error));
    input.pipe(new PassThrough()).on('end', () => self.end());
    input.destroy(new Error('dropped'));
  });
  fires('warns when that error is only logged', 'warning stalled-pipe', listening('(error) => console.log(error)'));

  quiet('allows a handled error that leaves a stream in memory which nobody waits for', ({ PassThrough }) => {
    const source = new PassThrough().on('error', () => {});
    source.pipe(new PassThrough());
    source.write('part');
    setImmediate(() => source.destroy(new Error('dropped')));
  });

  quiet(
    'allows a library to destroy its own source, and leave its own idle sink',
    ({ PassThrough, require }) => require('reader').open(new PassThrough())(),
    { files: { 'node_modules/reader/index.js': READS_A_PART.replace(".on('finish', () => {})", '') } },
  );

  quiet('allows a handled error that leaves only a source in memory', ({ Readable, Writable }) => {
    const refusing = new Writable({
      highWaterMark: 1,
      write: (_chunk, _encoding, done) => setImmediate(done, new Error('no')),
    });
    Readable.from(['a', 'b', 'c'])
      .pipe(refusing)
      .on('error', () => {});
  });

  fires(
    'warns when the source that is left holds up its writer',
    'warning stalled-pipe',
    ({ PassThrough, Writable }) => {
      const source = new PassThrough({ highWaterMark: 1 });
      const refusing = new Writable({ write: (_chunk, _encoding, done) => done(new Error('no')) });
      source.pipe(refusing.on('error', () => setImmediate(() => source.write('b', () => {})))); // here
      source.write('a');
    },
    { line: /here/ },
  );

  fires(
    'warns when the source that is left has something to release',
    'warning stalled-pipe',
    ({ Readable, Writable }) => {
      const rows = new Readable({ read: () => rows.push('row'), destroy: (error, done) => done(error) });
      const refusing = new Writable({ write: (_chunk, _encoding, done) => setImmediate(done, new Error('no')) });
      rows.pipe(refusing.on('error', () => {})); // here
    },
  );

  fires(
    'warns of a feed that is between two chunks when its reader leaves',
    'warning stalled-pipe',
    ({ PassThrough }) => {
      const feed = new PassThrough();
      const reader = feed.pipe(new PassThrough()); // here
      reader.once('data', () => reader.destroy());
      feed.write('event');
    },
  );

  const listeningToItself = (listener) => `
    const { PassThrough } = require('node:stream');
    class Parser extends PassThrough {
      constructor(done) {
        super();
        this.on('finish', ${listener});
      }
    }
    const source = new PassThrough();
    source.pipe(new Parser(() => {})); // here
    source.destroy();`;

  fires(
    "is a warning when the only listener keeps its own stream's books",
    'warning stalled-pipe',
    listeningToItself("function () { this.isOver = true; this.emit('chunk'); }"),
  );

  fires(
    'fires when that listener also calls back',
    'error stalled-pipe',
    listeningToItself('() => done((this.isOver = true))'),
    { replay: 'unwrapped' },
  );

  quiet('allows an empty source whose child has exited', ({ PassThrough, require }) => {
    new PassThrough().pipe(require('node:child_process').spawn(process.execPath, ['-e', '']).stdin);
  });

  const fansOut = (drop) => `
    const { PassThrough } = require('node:stream');
    const source = new PassThrough();
    source.pipe(new PassThrough()).resume().on('end', () => console.log('ended'));
    const branch = source.pipe(new PassThrough()); // here
    ${drop};
    for (let sent = 0; sent < 20; sent++) source.write(Buffer.alloc(10_000));
    source.end();`;

  it('fires when a destroyed branch leaves the others without data', async function () {
    const { seen, findings, stdout } = await runScenario(fansOut('branch.destroy()'));
    // The newest versions of Node go on.
    if (stdout.includes('ended')) this.skip();
    expect(seen).to.deep.equal(['error stalled-pipe']);
    expect(findings[0].snippet).to.match(/here/);
    expect(findings[0].message).to.match(
      /stayed paused, holding \d+ bytes that PassThrough made at main\.cjs:\d+ never got/,
    );
  });
  quiet('allows a branch that is unpiped first', fansOut('source.unpipe(branch); branch.destroy()'));

  quiet('allows a source that goes on to another target', ({ PassThrough }) => {
    const source = new PassThrough();
    source
      .pipe(new PassThrough())
      .on('close', () => source.pipe(new PassThrough().resume()))
      .destroy();
  });

  quiet(
    "allows minipass's unpipe() and streamx's own clean-up",
    ({ Minipass, require }) => {
      const source = new Minipass();
      source.unpipe(source.pipe(new Minipass()));
      source.destroy();
      const { PassThrough } = require('streamx');
      const other = new PassThrough();
      other.pipe(new PassThrough(), () => {});
      other.destroy(new Error('dropped'));
    },
    { library: 'minipass' },
  );
});

describe("never-settles on a server's connection", () => {
  const serve = (watch) => {
    const net = require('node:net');
    const server = net.createServer((socket) => {
      const write = () => socket.end(); // here
      watch(socket.pipe(new (require('node:stream').Writable)({ write })));
      server.close();
    });
    server.listen(0, '127.0.0.1', () => net.connect(server.address().port, '127.0.0.1').resume().end('QUIT'));
  };

  quiet('allows a parser that stops at the last command', `(${String(serve)})(() => {})`);
  fires(
    'fires if its end is waited for',
    'error never-settles',
    `(${String(serve)})((parser) => parser.on('finish', () => {}))`,
  );
});

describe('unflushed (Node streams)', () => {
  for (const library of [...CLASSIC_LIBRARIES, 'streamx']) {
    fires(
      `fires on a cork() that is never undone, in ${library}`,
      'error unflushed',
      ({ Writable }) => {
        const out = new Writable({ write: (...args) => args.at(-1)() });
        out.cork(); // here
        out.write(Buffer.from('abc'));
      },
      { library, message: /3 bytes stayed in the stream/ },
    );
  }

  fires('fires at process.exit() too', 'error unflushed', () => {
    process.stdout.cork(); // here
    process.stdout.write('abc');
    process.exit();
  });

  quiet('allows uncork(), end(), an empty cork, and a flush in an exit handler', ({ Writable }) => {
    const corked = () => {
      const out = new Writable({ write: (chunk, _, done) => done() });
      out.cork();
      out.write('abc');
      return out;
    };
    corked().uncork();
    corked().end();
    new Writable().cork();
    const last = corked();
    process.on('exit', () => last.uncork());
  });
});
