import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { cleanEnv, iosan, project, REGISTER } from '../support/program.mjs';
import { fires, runScenario } from '../support/scenarios.mjs';

// Each program ends itself with process.exit(), so that the event loop never drains.
const UNTIL = `
  globalThis.untilFinding = () => setInterval(() => require('iosan').findings().length > 0 && process.exit(), 20);
  globalThis.collections = 0;
  new PerformanceObserver((list) => {
    for (const { detail } of list.getEntries()) if (detail.flags & 4) globalThis.collections++;
  }).observe({ entryTypes: ['gc'] });
`;
const UNTIL_LISTED = "setInterval(() => require('iosan').currentReport().waiting && process.exit(1), 20);";
const LIVE = { files: { 'until.cjs': UNTIL }, args: ['-r', './until.cjs'] };

describe('never-settles while the process lives', () => {
  fires(
    'fires on a forgotten callback of a stream that is still in use',
    'error never-settles',
    ({ Readable, Transform, Writable, pipeline }) => {
      globalThis.filter = new Transform({
        transform() {}, // here
      });
      pipeline(Readable.from(['a', 'b']), globalThis.filter, new Writable({ write() {} }), () => {});
      globalThis.untilFinding();
    },
    { ...LIVE, message: /never called its callback, and no code that could is left/ },
  );

  fires(
    'fires on a callback behind an await that cannot resume, and not on the slow stream that it logs to',
    'error never-settles',
    ({ Writable }) => {
      globalThis.log = new Writable({ write: (_chunk, _encoding, done) => setTimeout(done, 1e6) });
      class Saver extends Writable {
        async _write(chunk, _encoding, done) /* here */ {
          globalThis.log.write('saving');
          await new Promise(() => {});
          done();
        }
      }
      (globalThis.saver = new Saver()).end('a', () => {});
      globalThis.untilFinding();
    },
    { ...LIVE, line: /here/ },
  );

  fires(
    'fires on a checked object',
    'error never-settles',
    async ({ require }) => {
      globalThis.untilFinding();
      globalThis.out = require('iosan').checked({
        write: () => new Promise(() => {}), // here
      });
      await globalThis.out.write(new Uint8Array(3));
    },
    LIVE,
  );

  fires(
    'fires under never-read for a pipeline that nothing can reach',
    'error never-read',
    ({ PassThrough }) => {
      new PassThrough().write(Buffer.alloc(200_000), () => {}); // here
      globalThis.untilFinding();
    },
    LIVE,
  );

  it('allows a callback that a timer holds, and one that nobody waits behind, and backs off', async () => {
    const { findings, stdout } = await runScenario(async ({ Writable, sleep }) => {
      new Writable({ write: (_chunk, _encoding, done) => sleep(1e6).then(done) }).end('a', () => {});
      (globalThis.ignored = new Writable({ write() {} })).write('a');
      while (globalThis.collections === 0) await sleep(20);
      // Time for the collections that must not come.
      await sleep(2000);
      console.log(globalThis.collections, typeof globalThis.gc);
      process.exit();
    }, LIVE);
    expect(findings).to.deep.equal([]);
    expect(stdout).to.match(/^[1-3] undefined/);
  });

  it('forces no collection for idle streams or young waits', async () => {
    const { stdout } = await runScenario(async ({ PassThrough, Writable, sleep }) => {
      void (globalThis.idle = new PassThrough()).toArray();
      const out = new Writable({ write: (_chunk, _encoding, done) => setImmediate(done) });
      const write = () => out.write('a', write);
      write();
      await sleep(1000);
      console.log(globalThis.collections);
      process.exit();
    }, LIVE);
    expect(stdout).to.equal('0\n');
  });

  it('fails the stream in throw mode', async () => {
    const { stdout } = await runScenario(
      ({ Writable }) => {
        const alive = setInterval(() => out, 1000);
        const out = new Writable({ write() {} }).end('a', () => {});
        out.on('error', ({ findings }) => console.log(findings[0].rule, clearInterval(alive)));
      },
      { flag: 'throw' },
    );
    expect(stdout).to.equal('never-settles undefined\n');
  });

  it('is printed by a server that has only IOSAN=1, and is kept when the stream is destroyed later', async () => {
    const cwd = project({
      'main.cjs': `const out = new (require('node:stream').Writable)({ write() {} }).end('a', () => {});
        process.stdin.on('end', () => out.destroy()).resume();`,
    });
    const child = spawn(process.execPath, ['-r', REGISTER, 'main.cjs'], { cwd, env: cleanEnv({ IOSAN: '1' }) });
    const [text] = await once(child.stderr.setEncoding('utf8'), 'data');
    child.stdin.end();
    const [status] = await once(child, 'close');
    expect(text).to.match(/error never-settles[^]*main\.cjs:1:/);
    expect(status).to.equal(66);
  });
});

describe('waiting()', () => {
  async function rowsOf(program) {
    const { stdout, stderr } = await runScenario(program, { files: { 'in.csv': 'x'.repeat(500_000) } });
    expect(stdout, stderr).to.not.equal('');
    return JSON.parse(stdout).map(({ steps, count }) => [
      count,
      ...steps.map(({ name, state, cause }) => `${name}: ${state}${cause ? ' !' : ''}`),
    ]);
  }

  it('gives each chain in the order of its data, with the cause marked, and equal ones once', async () => {
    const rows = await rowsOf(async ({ Transform, pipeline, require, sleep }) => {
      const fs = require('node:fs');
      const held = [];
      const start = () => {
        const source = fs.createReadStream('in.csv');
        const parse = new Transform({ transform: (_chunk, _encoding, done) => held.push(done) });
        pipeline(source, parse, fs.createWriteStream('/dev/null'), () => {});
        return source;
      };
      const sources = [start(), start()];
      while (sources.some((source) => source.readableLength === 0)) await sleep(5);
      while (require('iosan').waiting()[0]?.count !== 2) await sleep(5);
      console.log(JSON.stringify(require('iosan').waiting()));
      process.exit();
    });
    expect(rows).to.deep.equal([
      [
        2,
        'fs.ReadStream in.csv: full, 64 KiB',
        'Transform made at main.cjs:6: _transform(65536 bytes) has not called back !',
        'fs.WriteStream null: idle',
      ],
    ]);
  });

  it('names a response that its client does not read, without the query', async () => {
    const [[, ...rows], ...others] = await rowsOf(({ require }) => {
      const server = require('node:http').createServer((_request, response) => {
        response.write(Buffer.alloc(50_000_000));
        setInterval(() => {
          const chains = require('iosan').waiting();
          if (chains.length === 0) return;
          console.log(JSON.stringify(chains));
          process.exit();
        }, 50);
      });
      server.listen(0, '127.0.0.1', () => {
        const client = require('node:net').connect(server.address().port, '127.0.0.1').pause();
        client.write('GET /users?token=secret HTTP/1.1\r\nHost: a\r\n\r\n');
      });
    });
    expect(others).to.deep.equal([]);
    expect(rows[0]).to.equal('response to GET /users: writing 48 MiB');
    expect(rows[1]).to.match(/^Socket: holds 48 MiB that the other end has not read !$/);
  });

  it("does not list the stream of node:test's own results", async () => {
    const { stderr } = await runScenario(({ require, sleep }) => {
      require('node:test')('slow', async () => {
        await sleep(50);
        console.error(JSON.stringify(require('iosan').waiting()));
      });
    });
    expect(stderr).to.equal('[]\n');
  });

  it('lists a stream that nobody ends, and no idle server, socket or stdin', async () => {
    const rows = await rowsOf(({ PassThrough, pipeline, require }) => {
      const net = require('node:net');
      void (globalThis.open = new PassThrough()).toArray();
      pipeline(
        process.stdin.on('end', () => {}),
        new PassThrough().resume(),
        () => {},
      );
      const server = net.createServer((socket) => {
        pipeline(socket, new PassThrough(), socket, () => {});
        setInterval(() => {
          const chains = require('iosan').waiting();
          if (chains.length === 0) return;
          console.log(JSON.stringify(chains));
          process.exit();
        }, 50);
      });
      server.listen(0, '127.0.0.1', () => void net.connect(server.address().port, '127.0.0.1').toArray());
    });
    expect(rows).to.deep.equal([[1, 'PassThrough made at main.cjs:3: has no data, and has not been ended !']]);
  });
});

describe('waits at the end of a run', () => {
  it('names the reader that a full stream has lost', async () => {
    const cwd = project({
      'main.cjs': `const { PassThrough, Writable } = require('node:stream');
        const stage = new PassThrough({ highWaterMark: 1 });
        stage.pipe(new Writable()).destroy();
        setImmediate(() => ['a', 'b'].forEach((chunk) => stage.write(chunk, () => {})));
        ${UNTIL_LISTED}`,
    });
    const { stderr } = await iosan(['run', '--', process.execPath, 'main.cjs'], { cwd });
    expect(stderr).to.match(/that nobody reads, since Writable made at main\.cjs:3 closed early +<- the cause/);
  });

  it("lists a library's wait for an unread part that has been collected", async () => {
    const cwd = project({
      'node_modules/parser/index.js': `const { Readable, Writable } = require('node:stream');
        module.exports = new Writable({
          write(chunk, encoding, done) {
            new Readable({ read() {} }).once('end', () => this.done()).push(chunk);
            done();
          },
          final(done) { this.done = done; },
        });`,
      'main.cjs': `require('parser').on('close', () => {}).end('part'); ${UNTIL_LISTED}`,
    });
    const { stderr } = await iosan(['run', '--', process.execPath, 'main.cjs'], { cwd });
    expect(stderr).to.match(/in _final\(\)\n.*holds 4 bytes that nobody reads +<- the cause/);
  });

  async function run(ending) {
    const cwd = project({
      'main.cjs': `let held;
        new (require('node:stream').Writable)({ write: (chunk, _, done) => (held = done) }).end('a', () => {});
        const saved = () => require('iosan').currentReport().waiting !== undefined;
        setInterval(() => { ${ending} }, 20);`,
    });
    const result = await iosan(['run', '--report', 'r.json', '--', process.execPath, 'main.cjs'], { cwd });
    return { ...result, report: JSON.parse(fs.readFileSync(path.join(cwd, 'r.json'), 'utf8')) };
  }

  it('are reported for a process that was killed', async () => {
    const { report, stderr } = await run("if (saved()) process.kill(process.pid, 'SIGKILL');");
    expect(report.findings).to.deep.equal([]);
    expect(report.waiting[0].steps[0]).to.deep.nested.include({ cause: true, 'location.line': 2 });
    expect(stderr).to.match(/still waiting after[^]*<- the cause, at main\.cjs:2/);
  });

  it('fail no run', async () => {
    const { report, status } = await run('if (saved()) process.exit();');
    expect(report.waiting).to.have.length(1);
    expect(status).to.equal(0);
  });

  it('leave out a write that nobody waits behind, if the program succeeds', async () => {
    const lone =
      "new (require('node:stream').Writable)({ write: (chunk, _, done) => (globalThis.kept = done) }).write('a')";
    const listed = "require('iosan').currentReport().waiting?.length === 2";
    const { report } = await run(`if (!globalThis.kept) ${lone}; else if (${listed}) process.exit();`);
    expect(report.waiting.map(({ steps }) => steps[0].location.line)).to.deep.equal([2]);
  });

  it('are taken back in the turn in which they end', async () => {
    const kill = "setImmediate(() => process.kill(process.pid, 'SIGKILL'))";
    const { report } = await run(`if (saved() && held) { held(); held = undefined; ${kill}; }`);
    expect(report).to.not.have.property('waiting');
  });

  it('are taken back once they are over', async () => {
    const { report } = await run(
      "if (saved()) { held?.(); held = undefined; } else if (held === undefined && globalThis.began) process.kill(process.pid, 'SIGKILL'); globalThis.began = true;",
    );
    expect(report).to.not.have.property('waiting');
  });
});
