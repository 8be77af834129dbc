import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { iosan, project } from '../../support/program.mjs';
import { fires, quiet, runScenario } from '../../support/scenarios.mjs';

describe('unflushed (output that process.exit() cuts off)', () => {
  it('blames the exit, and counts no more than stdout lost', async () => {
    const { findings, seen, stdout } = await runScenario(() => {
      for (let count = 0; count < 4; count++) process.stdout.write(Buffer.alloc(8_000_000, 'x'));
      process.exit(); // here
    });
    expect(seen).to.deep.equal(['error unflushed']);
    expect(findings[0].snippet).to.match(/here/);
    const [, lost] = /stdout had yet to write ([\d,]+) bytes/.exec(findings[0].message);
    expect(Number(lost.replaceAll(',', ''))).to.equal(32_000_000 - stdout.length);
  });

  fires('is an error for a file stream', 'error unflushed', ({ require }) => {
    require('node:fs').createWriteStream('out.txt').end('abc');
    process.exit(); // here
  });

  fires('is a warning when the exit code says that the program failed', 'warning unflushed', ({ require }) => {
    require('node:fs').createWriteStream('out.txt').end('abc');
    process.exit(1); // here
  });

  fires(
    'sees a compressor in front of a file',
    'error unflushed',
    ({ require }) => {
      const gzip = require('node:zlib').createGzip();
      gzip.pipe(require('node:fs').createWriteStream('out.gz')).on('ready', () => {
        gzip.end('abc');
        process.exit(); // here
      });
    },
    { message: /Gzip.* still held 3 bytes for fs.WriteStream out.gz/ },
  );

  fires(
    "sees a logger's own stream in front of a file",
    'error unflushed',
    ({ Writable, require }) => {
      const file = require('node:fs').createWriteStream('out.log');
      const logger = new Writable({ objectMode: true, write: (entry, _, done) => file.write(entry.text, done) });
      file.on('ready', () => {
        for (const text of ['a', 'b', 'c']) logger.write({ text });
        process.exit(); // here
      });
    },
    { message: /still held 2 items/ },
  );

  for (const [severity, lines] of [
    ['error', 2],
    ['warning', 1],
  ]) {
    fires(
      `knows a sink by the file stream that it has, with ${lines} written`,
      `${severity} unflushed`,
      ({ Writable, require }) => {
        const logger = new Writable({ write: (line, _, done) => queueMicrotask(() => logger.file.write(line, done)) });
        logger.file = require('node:fs').createWriteStream('out.log');
        logger.file.on('ready', () => {
          for (let count = 0; count < process.env.LINES; count++) logger.write('abc');
          process.exit(); // here
        });
      },
      { env: { LINES: String(lines) } },
    );
  }

  fires('warns of a sink whose backlog waits for fs', 'warning unflushed', ({ Writable, require }) => {
    const logger = new Writable({ write: (line, _, done) => require('node:fs').stat('.', () => done()) });
    logger.write('a');
    logger.write('b');
    process.exit(); // here
  });

  fires('is an error for a socket that was ended', 'error unflushed', ({ require }) => {
    const net = require('node:net');
    const server = net.createServer().listen(0, '127.0.0.1', () => {
      net.connect(server.address().port, '127.0.0.1').end('abc');
      process.exit(); // here
    });
  });

  fires(
    'only warns of what was left open when a runner exits, where it was opened',
    'warning unflushed',
    ({ require }) => {
      require('runner')(() => {
        require('node:fs').createWriteStream('out.txt').write('abc'); // here
      });
    },
    { files: { 'node_modules/runner/index.js': 'module.exports = (test) => { test(); process.exit(0); };' } },
  );

  it("counts what a worker has printed and its parent has not, but allows the worker's own exit", async () => {
    const cwd = project({
      'main.cjs': `
        const { Worker } = require('node:worker_threads');
        const printed = new Int32Array(new SharedArrayBuffer(4));
        new Worker('console.log(1); console.log(2); process.exit()', { eval: true }).on('exit', () => {
          const code = 'console.log(3); console.log(4); Atomics.store(require("worker_threads").workerData, 0, 1)';
          new Worker(code, { eval: true, workerData: printed }).on('online', () => {
            while (Atomics.load(printed, 0) === 0);
            process.exit();
          });
        });`,
    });
    const { stdout, stderr, status } = await iosan(['run', '--', process.execPath, 'main.cjs'], { cwd });
    expect(stdout).to.equal('1\n2\n');
    expect(stderr).to.include("a worker's stdout had yet to write 4 bytes").and.include('1 error, 0 warnings');
    expect(status).to.not.equal(0);
  });

  const writer = {
    'node_modules/writer/index.js': `module.exports = class Writer extends require('node:events') {
      constructor(fd) { super(); this.fd = fd; this._bufs = []; this.on('newListener', () => {}); }
      write(text) { this._bufs.push(text); }
      flushSync() { require('node:fs').writeSync(this.fd, this._bufs.splice(0).join('')); }
    };`,
  };

  fires(
    "sees the queue of a logger's writer that is no stream",
    'error unflushed',
    ({ require }) => {
      new (require('writer'))(require('node:fs').openSync('out.log', 'w')).write('abc');
      process.exit(); // here
    },
    { files: writer, message: /still held 3 bytes/ },
  );

  quiet(
    "allows that writer to be flushed in an 'exit' listener",
    ({ require }) => {
      const log = new (require('writer'))(require('node:fs').openSync('out.log', 'w'));
      process.on('exit', () => log.flushSync());
      log.write('abc');
      process.exit();
    },
    { files: writer },
  );

  const leftWith = (state) => `
    const log = new (require('writer'))(require('node:fs').openSync('out.log', 'w')); // here
    log.write('abc');
    Object.assign(log, { _writing: false, _writingBuf: '${state}' });`;

  fires('blames the line that made a writer which is left with its queue', 'error unflushed', leftWith(''), {
    files: writer,
  });
  quiet('allows a writer that has failed on a chunk, as after EPIPE', leftWith('refused'), { files: writer });

  it('allows the one file write that has begun, which is finished', async () => {
    const { seen, cwd } = await runScenario(({ require }) => {
      const file = require('node:fs').createWriteStream('out.txt');
      file.on('ready', () => setImmediate(() => file.write('abc') && process.exit()));
    });
    expect(seen).to.deep.equal([]);
    expect(fs.readFileSync(path.join(cwd, 'out.txt'), 'utf8')).to.equal('abc');
  });

  quiet('allows a deleted file, the null device and a stream in memory', ({ PassThrough, require }) => {
    const { createWriteStream, unlinkSync } = require('node:fs');
    const file = createWriteStream('out.txt').on('ready', () => {
      for (const out of [file, new PassThrough(), createWriteStream(require('node:os').devNull)])
        for (let count = 0; count < 3; count++) out.write(Buffer.alloc(100_000));
      unlinkSync('out.txt');
      process.exit();
    });
  });

  quiet('allows an exit in the callback of the last write', () => {
    process.stdout.write(Buffer.alloc(2_000_000, 'x'), () => process.exit());
  });

  it('takes a crash for no exit call', async () => {
    const { seen, status } = await runScenario(({ require }) => {
      require('node:fs').createWriteStream('out.txt').write('abc');
      throw new Error('crash');
    });
    expect({ seen, status }).to.deep.equal({ seen: [], status: 1 });
  });
});
