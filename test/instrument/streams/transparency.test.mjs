import { expect } from 'chai';
import { node, project, REGISTER } from '../../support/program.mjs';
import { quiet, runScenario } from '../../support/scenarios.mjs';

describe('checking Node streams changes nothing', () => {
  quiet('adds no property or listener, and leaves methods as they look', ({ Writable, Duplex, require }) => {
    const assert = require('node:assert');
    async function write(_chunk, _encoding, done) {
      done();
    }
    const out = new Writable({ write });
    const shape = () => [Reflect.ownKeys(out), out.eventNames()];
    const before = shape();
    out.write('a');
    assert.deepStrictEqual(shape(), before);
    assert.deepStrictEqual(
      [out._write.name, out._write.length, out._write.constructor],
      ['write', 3, write.constructor],
    );
    assert.deepStrictEqual([out.write.length, new Duplex().push.length], [3, 2]);
    assert.strictEqual(process.stdout.write, process.stdout.constructor.prototype.write);
    assert.deepStrictEqual(new Duplex()._events, new Duplex()._events);
  });

  quiet('passes on the very chunk', ({ PassThrough, require }) => {
    const chunk = Buffer.from('abc');
    const stream = new PassThrough();
    stream.pipe(new PassThrough()).on('data', (got) => require('node:assert').strictEqual(got, chunk));
    stream.end(chunk);
  });

  quiet("keeps a spy's counts alive", ({ Writable, require }) => {
    function spy(_chunk, _encoding, done) {
      spy.callCount++;
      done();
    }
    spy.callCount = 0;
    const out = new Writable({ write: spy });
    out.write('a');
    out.write('b');
    require('node:assert').strictEqual(out._write.callCount, 2);
  });

  quiet('works under node:domain, which replaces emit and init', ({ PassThrough, require }) => {
    new PassThrough().end();
    process.exitCode = 1;
    const domain = require('node:domain')
      .create()
      .on('error', () => (process.exitCode = 0));
    domain.run(() => new PassThrough()).emit('error', new Error('caught by the domain'));
  });

  quiet('leaves old-style streams and other emitters alone', ({ Stream, PassThrough, require }) => {
    const old = new Stream();
    old.pipe(new PassThrough().resume());
    old.emit('data', 'a');
    old.emit('end');
    new (require('node:events'))().emit('finish');
  });

  it('keeps no dropped stream alive, whatever state it is in', async () => {
    const { stdout } = await runScenario(
      async ({ PassThrough, Writable, sleep, require }) => {
        const drop = () => {
          const stuck = new Writable({ write: () => stuck });
          stuck.write(Buffer.from('abc'));
          const corked = new PassThrough();
          corked.cork();
          corked.write('abc');
          const source = new PassThrough().on('error', () => {});
          const target = source.pipe(new PassThrough());
          source.destroy(new Error());
          const late = new PassThrough().on('error', () => {}).end();
          late.write('late');
          const streamx = new (require('streamx').PassThrough)().end('a');
          return [stuck, corked, source, target, late, streamx].map((stream) => new WeakRef(stream));
        };
        const dropped = drop();
        for (let round = 0; round < 3; round++) {
          await sleep(5);
          globalThis.gc();
        }
        console.log(dropped.map((weak) => weak.deref() === undefined).join());
      },
      { args: ['--expose-gc'] },
    );
    expect(stdout).to.equal('true,true,true,true,true,true\n');
  });

  it('counts abandoned streams as one finding, in flat memory', async () => {
    const { stdout, findings } = await runScenario(
      async ({ Writable, sleep }) => {
        const heapAfter = async (streams) => {
          for (let made = 0; made < streams; made++) new Writable({ write() {} }).write('abc');
          for (let round = 0; round < 4; round++) {
            await sleep(5);
            globalThis.gc();
          }
          return process.memoryUsage().heapUsed;
        };
        // The first round also loads the code that judges and lists them.
        const first = await heapAfter(9000);
        console.log((await heapAfter(9000)) - first);
      },
      { args: ['--expose-gc'] },
    );
    expect(Number(stdout)).to.be.below(1_000_000);
    expect(findings.map(({ rule }) => rule)).to.deep.equal(['never-settles']);
  });

  it('fails the run, and says why, if Node lacks the hook that finds streams', async () => {
    const cwd = project({
      'no-hook.cjs': "Object.defineProperty(require('node:events'), 'init', { writable: false, configurable: false });",
      'main.cjs': "console.log('ran');",
    });
    const result = await node(['-r', './no-hook.cjs', '-r', REGISTER, 'main.cjs'], { cwd, env: { IOSAN: '1' } });
    expect(result.stdout).to.equal('ran\n');
    expect(result.stderr).to.include('does not call EventEmitter.init');
    expect(result.status).to.equal(70);
  });
});
