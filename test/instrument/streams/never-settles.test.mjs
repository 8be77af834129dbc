import { CLASSIC_LIBRARIES, fires, quiet } from '../../support/scenarios.mjs';

describe('never-settles (Node streams)', () => {
  for (const library of CLASSIC_LIBRARIES) {
    fires(
      `fires on a _write that never calls back, in ${library}`,
      'error never-settles',
      ({ Writable }) => {
        const out = new Writable({
          write() {}, // here
        });
        out.write('abc', () => {});
      },
      { library, message: /^_write\(3 bytes\) never called its callback/ },
    );

    fires(
      `fires on a _flush that never calls back, in ${library}`,
      'error never-settles',
      ({ Transform }) => {
        class Stage extends Transform {
          _transform(chunk, _, done) {
            done(null, chunk);
          }
          _flush() {} // here
        }
        new Stage()
          .on('end', () => {})
          .resume()
          .end('abc');
      },
      { library },
    );

    quiet(
      `allows a late callback, in ${library}`,
      ({ Writable }) => {
        new Writable({ write: (chunk, _, done) => setTimeout(done, 5) }).end('abc', () => {});
      },
      { library },
    );
  }

  fires(
    'fires in streamx',
    'error never-settles',
    ({ Writable }) => {
      const out = new Writable({
        write() {}, // here
      });
      out.write('a');
      out.write('b');
    },
    { library: 'streamx' },
  );

  fires(
    'fires on an _open of streamx',
    'error never-settles',
    ({ Readable }) => {
      new Readable({
        open() {}, // here
      })
        .on('end', () => {})
        .resume();
    },
    { library: 'streamx' },
  );

  fires('fires on _final', 'error never-settles', ({ Writable, finished }) => {
    const out = new Writable({
      write: (chunk, _, done) => done(),
      async final() {}, // here
    });
    finished(out.end('a'), () => {});
  });

  fires('fires on _construct', 'error never-settles', ({ Writable }) => {
    new Writable({
      construct() {}, // here
      write: (chunk, _, done) => done(),
    }).write('abc');
  });

  fires('fires on _writev', 'error never-settles', ({ Writable }) => {
    new Writable({
      writev() {}, // here
    }).end('abc', () => {});
  });

  fires("fires on _destroy when something waits for 'close'", 'error never-settles', ({ Readable }) => {
    new Readable({
      read() {},
      destroy() {}, // here
    })
      .on('close', () => {})
      .destroy();
  });

  fires('fires on a method that was put on the instance later', 'error never-settles', ({ Writable }) => {
    const out = new Writable({ write: (chunk, _, done) => done() });
    out.write('a');
    out._write = () => {}; // here
    out.write('b', () => {});
  });

  fires('is a warning when nothing waits', 'warning never-settles', ({ Writable }) => {
    new Writable({
      write() {}, // here
    }).write('abc');
  });

  fires(
    'names the stuck stream of a pipeline, not its victims',
    'error never-settles',
    ({ Readable, PassThrough, Writable, compose, pipeline, require }) => {
      const source = Readable.from(Array.from({ length: 40 }, () => require('node:crypto').randomBytes(20_000)));
      const stuck = new Writable({
        write() {}, // here
      });
      const wrapper = new Writable({ write: (chunk, _, done) => stuck.write(chunk, done) });
      pipeline(
        source,
        require('node:zlib').createGzip(),
        compose(new PassThrough(), new PassThrough()),
        wrapper,
        () => {},
      );
    },
  );

  fires(
    'names the line of a stream that was collected',
    'error never-settles',
    async ({ Writable, sleep }) => {
      const weak = new WeakRef(
        new Writable({
          write(_chunk) {}, // here
        }).end('abc', () => {}),
      );
      do {
        await sleep(5);
        globalThis.gc();
      } while (weak.deref());
      await sleep(5);
    },
    { args: ['--expose-gc'] },
  );

  fires(
    'is a warning for a source that never ends while a loop waits',
    'warning never-settles',
    async ({ Readable }) => {
      const lines = ['a', 'b'];
      const source = new Readable({
        read(_size) {
          if (lines.length > 0) this.push(lines.shift());
        },
      });
      for await (const line of source) lines.seen = line;
    },
    { line: /read\(_size/ },
  );

  fires(
    "is a warning when only the implementer's own package listens",
    'warning never-settles',
    ({ require }) => require('sink').end('a'),
    {
      files: {
        'node_modules/sink/index.js':
          "module.exports = new (require('node:stream').Writable)({ write() {} }) // here\n.on('finish', () => {});",
      },
    },
  );

  const PULL_PARSER = {
    files: {
      'node_modules/parser/index.js': `module.exports = new (require('node:stream').Writable)({
        write(chunk, encoding, done) { this.askForMore = done; }, // here
      });`,
    },
  };

  fires(
    "is a warning when a library's parser keeps its callback, and only its queue is behind it",
    'warning never-settles',
    ({ Readable, require }) => Readable.from(['head', 'rest', 'rest']).pipe(require('parser')),
    PULL_PARSER,
  );

  fires(
    'fires when the program listens for the end of that parser',
    'error never-settles',
    ({ Readable, require }) => Readable.from(['head', 'rest']).pipe(require('parser').on('finish', () => {})),
    PULL_PARSER,
  );

  fires(
    "fires when a library's stream drops its callback with a queue behind it",
    'error never-settles',
    ({ Readable, require }) => Readable.from(['head', 'rest', 'rest']).pipe(require('sink')),
    {
      files: {
        'node_modules/sink/index.js': "module.exports = new (require('node:stream').Writable)({ write() {} }); // here",
      },
    },
  );

  fires(
    'warns of a source that stops before the file that is listened for is whole',
    'warning never-settles',
    ({ Readable, require }) => {
      let left = 1;
      const source = new Readable({
        read() /* here */ {
          if (left-- > 0) this.push('part');
        },
      });
      source.pipe(require('node:fs').createWriteStream('out')).on('finish', () => {});
    },
    { line: /here/ },
  );

  quiet('allows a quiet source whose file nobody listens for', ({ Readable, require }) => {
    let left = 1;
    const source = new Readable({
      read() {
        if (left-- > 0) this.push('part');
      },
    });
    source.pipe(require('node:fs').createWriteStream('out'));
  });

  quiet(
    'allows an older _flush that pushes the end, when nobody reads its last chunk',
    ({ Transform }) => {
      const stage = new Transform({
        flush: () => setImmediate(() => ['last', null].map((chunk) => stage.push(chunk))),
      });
      stage.end();
    },
    { library: 'readable-stream-2' },
  );

  quiet(
    'allows an older _flush that pushes the end in place of calling back',
    ({ Transform, Readable, pipeline }) => {
      const stage = new Transform({
        flush() {
          this.push(null);
        },
      });
      pipeline(
        new Readable({
          read() {
            this.push(null);
          },
        }),
        stage.resume(),
        () => {},
      );
    },
    { library: 'readable-stream-3' },
  );

  quiet('allows an idle source', ({ Readable, PassThrough, pipeline }) => {
    pipeline(new Readable({ read() {} }), new PassThrough().resume(), () => {});
    new Readable({
      read() {
        this.wanted = true;
      },
    })
      .on('data', () => {})
      .on('end', () => {});
  });

  quiet('takes a loop that was left for no waiter on _destroy', async ({ Readable }) => {
    const source = new Readable({ read: () => source.push('a'), destroy() {} });
    for await (const chunk of source) if (chunk.length > 0) break;
  });

  quiet("takes a loop that an 'error' has ended for no waiter on _destroy", async ({ Readable }) => {
    const source = new Readable({ read() {}, destroy() {} });
    setImmediate(() => source.destroy().emit('error', new Error('missing')));
    await source.toArray().catch(() => {});
  });

  fires('fires on _destroy when other code destroys the stream under a loop', 'error never-settles', ({ Readable }) => {
    const source = new Readable({
      read() {},
      destroy() {}, // here
    });
    setImmediate(() => source.destroy());
    void source.toArray();
  });

  quiet('owes nothing after destroy()', ({ Writable }) => {
    const out = new Writable({ write() {} });
    out.write('abc', () => {});
    out.destroy();
  });

  quiet('owes nothing at process.exit()', ({ Writable }) => {
    new Writable({ write: (chunk, _, done) => setTimeout(done, 1000) }).write('abc', () => {});
    setImmediate(() => process.exit());
  });

  quiet("allows work that a 'beforeExit' handler completes", ({ Writable }) => {
    new Writable({ write: (chunk, _, done) => process.once('beforeExit', () => setImmediate(done)) }).end(
      'a',
      () => {},
    );
  });

  quiet('owes nothing for a call that threw', ({ Writable, require }) => {
    const out = new Writable({
      write() {
        throw new Error('full');
      },
    });
    require('node:assert').throws(() => out.write('a'));
  });

  fires(
    'only warns of a _final when finished() has asked for the read side',
    'warning never-settles',
    ({ Duplex, finished }) => {
      const duplex = new Duplex({
        final() {}, // here
        read() {
          this.push(null);
        },
      });
      finished(duplex, { writable: false }, () => {});
      duplex.end().resume();
    },
  );

  fires(
    'is an error when the program itself listens for the finish of that duplex',
    'error never-settles',
    ({ Duplex }) => {
      const duplex = new Duplex({
        final() {}, // here
        read() {
          this.push(null);
        },
      });
      duplex
        .on('finish', () => {})
        .end()
        .resume();
    },
  );
});
