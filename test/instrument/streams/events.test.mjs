import { fires, quiet } from '../../support/scenarios.mjs';

describe('event-order', () => {
  fires(
    "fires on 'finish' by hand before end()",
    'warning event-order',
    ({ Writable }) => {
      new Writable().emit('finish'); // here
    },
    { message: /before end\(\) was called/ },
  );

  fires(
    "fires on a repeated 'finish'",
    'warning event-order',
    ({ Writable }) => {
      const out = new Writable().end();
      out.on('close', () => {
        out.emit('finish'); // here
      });
    },
    { message: /a second time/ },
  );

  for (const library of ['node:stream', 'readable-stream-2', 'streamx']) {
    fires(
      `is an error when 'end' by hand cuts data off, in ${library}`,
      'error event-order',
      ({ Readable }) => {
        const source = new Readable({ read() {} });
        source.push(Buffer.from('abc'));
        source.emit('end'); // here
      },
      { library, message: /3 bytes still unread/ },
    );
  }

  fires(
    "fires on 'end' by hand over minipass's queue",
    'error event-order',
    ({ Minipass }) => {
      const stream = new Minipass();
      stream.write('abc');
      stream.emit('end'); // here
    },
    { library: 'minipass' },
  );

  fires("becomes an error when data follows 'end'", ['warning event-order', 'error event-order'], ({ Readable }) => {
    const source = new Readable({ read() {} }).on('data', () => {});
    source.emit('end'); // here
    source.push('late');
  });

  fires("is an error when an early 'close' makes a loop give up", 'error event-order', async ({ PassThrough }) => {
    const stream = new PassThrough({ objectMode: true });
    for (const item of [1, 2, 3]) stream.write(item);
    const items = stream[Symbol.asyncIterator]();
    await items.next();
    stream.emit('close'); // here
  });

  const closesAfterLastPush = ({ Readable, Writable, pipeline }) => {
    const source = new Readable({ read() {} });
    pipeline(source, new Writable({ write: (_chunk, _encoding, done) => done() }), () => {});
    source.push('last');
    source.push(null);
    source.emit('close'); // here
  };

  fires(
    "is an error when Node's pipeline gives up on a 'close' after the last push",
    'error event-order',
    closesAfterLastPush,
  );
  fires('is a warning when an older pipeline lets the rest flow', 'warning event-order', closesAfterLastPush, {
    library: 'readable-stream-3',
  });

  fires("blames the caller of a class's own emit()", 'warning event-order', ({ Writable }) => {
    class Parser extends Writable {
      emit(...args) {
        return super.emit(...args);
      }
    }
    new Parser().emit('finish'); // here
  });

  fires("fires on 'close' by hand that the stream repeats", 'warning event-order', ({ Writable }) => {
    const out = new Writable().on('close', () => {}).end();
    out.on('finish', () => {
      out.emit('close'); // here
    });
  });

  fires('fires when destroyed is set by hand', 'error event-order', ({ Readable }) => {
    const source = new Readable({ read() {} }).on('end', () => {});
    source.push('abc');
    source.destroyed = true;
    source.push(null); // here
  });

  quiet(
    "allows the 'close' that older libraries leave to the implementer",
    ({ Readable, Writable }) => {
      class OldStyle extends Readable {
        _read() {}
        destroy() {
          this.destroyed = true;
          this.push(null);
          process.nextTick(() => this.emit('close'));
        }
      }
      new OldStyle().resume().destroy();
      const out = new Writable().on('close', () => {});
      out.end(() => out.emit('close'));
    },
    { library: 'readable-stream-2' },
  );

  quiet("allows an emit() that only delays the stream's own 'finish'", ({ Writable }) => {
    class Delaying extends Writable {
      emit(name, ...args) {
        return name === 'finish' ? setImmediate(() => super.emit(name)) : super.emit(name, ...args);
      }
    }
    new Delaying({ autoDestroy: false }).end();
  });
});

describe('early-finish', () => {
  fires(
    "fires on 'finish' by hand over pending writes",
    'error early-finish',
    ({ Writable }) => {
      const out = new Writable({ write: (chunk, _, done) => setImmediate(done) });
      out.write('abc');
      out.emit('finish'); // here
    },
    { message: /writes of 3 bytes were still pending/ },
  );

  fires('fires when a replaced _final does not wait for _flush', 'warning early-finish', ({ Transform }) => {
    new Transform({
      final: (done) => done(), // here
      flush: (done) => setTimeout(done, 5),
    })
      .resume()
      .end();
  });

  fires(
    'is a warning when a file that it feeds is pending',
    'warning early-finish',
    ({ Writable, require }) => {
      const file = require('node:fs').createWriteStream('out.txt');
      const out = new Writable({
        write(chunk, _, done) {
          file.write(chunk); // here
          done();
        },
      });
      out.on('finish', () => file.end()).end('abc');
    },
    { message: /writes to \(fs\.WriteStream out\.txt\) still held 3 bytes/ },
  );

  quiet('allows a sink that waits for the file in _final', ({ Writable, require }) => {
    const file = require('node:fs').createWriteStream('out.txt');
    const write = (chunk, _, done) => done(void file.write(chunk));
    new Writable({ write, final: (done) => file.end(done) }).on('finish', () => {}).end('abc');
  });

  quiet(
    'allows an entry that pushes to an archive, which is read at its own pace',
    ({ Readable, Writable, require }) => {
      const archive = new Readable({ read() {} });
      archive.pipe(require('node:fs').createWriteStream('out.txt'));
      new Writable({ write: (chunk, _, done) => done(void archive.push(chunk)) })
        .on('finish', () => archive.push(null))
        .end('abc');
    },
  );

  quiet("allows entries that are read at the user's pace", ({ PassThrough, Writable, require }) => {
    const parser = new Writable({
      write(chunk, _, done) {
        const entry = new PassThrough();
        this.emit('entry', entry);
        done(void entry.end(chunk));
      },
    });
    parser.on('entry', (entry) => entry.pipe(require('node:fs').createWriteStream('out.txt')));
    parser.on('finish', () => {}).end('abc');
  });

  quiet(
    "allows the 'finish' before _flush of older libraries",
    ({ Transform }) => {
      new Transform({ flush: (done) => setTimeout(done, 5) })
        .on('finish', () => {})
        .resume()
        .end();
    },
    { library: 'readable-stream-3' },
  );
});

describe('error-swallowed', () => {
  const failsAfter = (stop) => `
    const out = new (require('node:stream').Writable)({ write: (chunk, _, done) => setImmediate(() => done(new Error('full'))) }); // here
    out.on('error', () => {}).write('a');
    ${stop};`;

  fires(
    'fires when destroyed is set by hand before a failure',
    'warning error-swallowed',
    failsAfter('out.destroyed = true'),
    {
      message: /^destroyed was set by hand, and _write\(\) then called back with an error/,
    },
  );
  quiet("allows a failure after the consumer's own destroy()", failsAfter('out.destroy()'));

  for (const library of ['node:stream', 'readable-stream-3']) {
    fires(
      `warns when _destroy drops the error, in ${library}`,
      'warning error-swallowed',
      ({ Readable }) => {
        new Readable({
          destroy: (error, done) => done(), // here
        })
          .on('error', () => {})
          .destroy(Object.assign(new Error('secret'), { code: 'EIO' }));
      },
      { library, message: /^destroy\(\) was given an error \(EIO\)/ },
    );
  }

  fires(
    'fires when an overridden destroy() drops it',
    'error error-swallowed',
    ({ Writable }) => {
      class Dropping extends Writable {
        _write(chunk, _, done) {
          done(new Error('disk full'));
        }
        destroy(_error) {
          return super.destroy();
        }
      }
      new Dropping().on('error', () => {}).write('a');
    },
    { line: /destroy\(_error/ },
  );

  quiet(
    'allows an error that is passed on, that pipeline reads, or that only cancels',
    ({ Readable, Writable, pipeline }) => {
      const dropping = () => new Readable({ read() {}, destroy: (error, done) => done() });
      new Readable({ destroy: (error, done) => setImmediate(done, error) })
        .on('error', () => {})
        .destroy(new Error('a'));
      const source = dropping();
      pipeline(source, new Writable(), () => {});
      source.destroy(new Error('b'));
      dropping().destroy(AbortSignal.abort().reason);
      const inner = new Readable().on('error', () => {});
      new Readable({ destroy: (error, done) => done(void inner.destroy(error)) }).destroy(new Error('c'));
    },
  );
});

describe("a repeated 'close'", () => {
  fires("fires when it follows the stream's own", 'warning event-order', ({ Writable }) => {
    const out = new Writable().on('close', () => {});
    out.end(() => setImmediate(() => out.emit('close'))); // here
  });

  fires('fires when _destroy emits it too', 'warning event-order', ({ Writable }) => {
    const destroy = (error, done) => {
      out.emit('close'); // here
      done(error);
    };
    const out = new Writable({ destroy }).on('close', () => {}).end();
  });

  quiet('allows the one that stands in for emitClose', ({ Writable }) => {
    const destroy = (error, done) => done(error, out.emit('close'));
    const out = new Writable({ emitClose: false, destroy }).on('close', () => {}).end();
  });
});

describe('an error that is called back after destroy()', () => {
  fires('is lost behind a destroy() that only sets the flag', 'error error-swallowed', ({ Writable }) => {
    class Slot extends Writable {
      _write(chunk, _, done) {
        this.destroy(); // here
        done(new Error('too big'));
      }
      destroy() {
        this.destroyed = true;
      }
    }
    new Slot().on('error', () => {}).write('abc');
  });

  quiet('is dropped by design when the user destroyed the stream', ({ Writable }) => {
    const out = new Writable({ write: (chunk, _, done) => setImmediate(() => done(new Error('closed'))) });
    out.write('abc');
    out.destroy();
  });
});

describe("'finish' ahead of _flush, in an older library", () => {
  const options = { library: 'readable-stream-2' };

  fires(
    'misleads a pipeline that ends in the transform',
    'warning early-finish',
    ({ Transform, require }) => {
      const { pipeline, Readable } = require('node:stream');
      const flush = (done) => setImmediate(done); // here
      pipeline(Readable.from(['a']), new Transform({ transform: (chunk, _, done) => done(), flush }), () => {});
    },
    options,
  );

  quiet(
    'is as it should be where the output is read',
    ({ Transform, require }) => {
      const { pipeline, PassThrough, Readable } = require('node:stream');
      const jobs = new Transform({ transform: (chunk, _, done) => done(), flush: (done) => setImmediate(done) });
      pipeline(Readable.from(['a']), jobs, new PassThrough(), () => {});
    },
    options,
  );
});
