import { expect } from 'chai';
import { batch } from '../../support/batches.mjs';
import { CLASSIC_LIBRARIES, runScenario } from '../../support/scenarios.mjs';

batch('async-listener', ({ fires, quiet }) => {
  for (const library of [...CLASSIC_LIBRARIES, 'streamx', 'minipass']) {
    fires(
      `fires when 'end' overtakes the listener, in ${library}`,
      'warning',
      async ({ Minipass, PassThrough = Minipass, once }) => {
        const rows = new PassThrough();
        const stuck = new Promise(() => {});
        rows.on('data', async () => await stuck); // here
        const ended = once(rows, 'end');
        rows.end('a');
        await ended;
      },
      { library, message: /while 1 of 1 call of an async 'data' listener/ },
    );
  }

  fires('fires on a plain function that returns a promise', 'warning', async ({ Readable, promises }) => {
    const rows = Readable.from(['a', 'b']);
    rows.on('data', () => new Promise(() => {})); // here
    await promises.finished(rows);
  });

  fires("fires when readline's 'close' overtakes the listener", 'warning', async ({ Readable, require, once }) => {
    const lines = require('node:readline').createInterface({ input: Readable.from(['a\nb\n']) });
    lines.on('line', async () => new Promise(() => {})); // here
    await once(lines, 'close');
  });

  quiet('lets a listener finish in time', async ({ PassThrough, once, sleep }) => {
    const rows = new PassThrough().on('data', async () => await Promise.resolve());
    rows.write('a');
    await sleep(1);
    await once(rows.end(), 'end');
  });

  quiet('needs somebody who takes the end for the end of the work', async ({ Readable, PassThrough, drain }) => {
    const rows = Readable.from(['a']).on('data', () => new Promise(() => {}));
    await drain(rows.pipe(new PassThrough()));
  });

  quiet('lets the end wait for a chain of promises', async ({ Readable, sleep }) => {
    let chain = Promise.resolve();
    const rows = Readable.from(['a', 'b']).on('data', () => (chain = chain.then(() => sleep(20))));
    await new Promise((resolve) => rows.on('end', () => chain.then(resolve)));
  });

  quiet('lets whichever comes last report', async ({ Readable, sleep }) => {
    let [running, over] = [0, false];
    await new Promise((resolve) => {
      Readable.from(['a', 'b'])
        .on('data', async () => {
          running++;
          await sleep(20);
          if (--running === 0 && over) resolve();
        })
        .on('end', () => {
          over = true;
          if (running === 0) resolve();
        });
    });
  });

  quiet('shows listeners as they are, also from inside one', async ({ PassThrough, require, once }) => {
    const assert = require('node:assert');
    const rows = new PassThrough();
    const calls = [];
    async function first() {
      calls.push([this === rows, ...rows.rawListeners('data')]);
      rows.off('data', first);
    }
    const second = (chunk) => calls.push(String(chunk));
    rows.on('data', first).on('data', second).write('a');
    await once(rows.end('b'), 'end');
    assert.deepStrictEqual(calls, [[true, first, second], 'a', 'b']);
    assert.strictEqual(rows.on, rows.addListener);
    assert.strictEqual(require('node:events').prototype.on, require('node:events').prototype.addListener);
  });

  quiet('allows a chain of promises that is awaited after the end', async ({ PassThrough, once }) => {
    const rows = new PassThrough().end('a');
    let queue = Promise.resolve();
    rows.on('data', () => (queue = queue.then(() => new Promise(setImmediate))));
    await once(rows, 'end');
    await queue;
  });

  quiet('allows a set of jobs that is awaited after the end', async ({ PassThrough, once }) => {
    const rows = new PassThrough().end('a');
    const jobs = new Set();
    rows.on('data', async () => {
      const job = new Promise(setImmediate);
      jobs.add(job);
      await job;
    });
    await once(rows, 'end');
    await Promise.all(jobs);
  });

  fires("fires when the listener for 'end' does not wait for that chain", 'warning', async ({ PassThrough }) => {
    const rows = new PassThrough().end('a');
    let queue = Promise.resolve();
    const save = () => (queue = queue.then(() => new Promise(setImmediate))); // here
    await new Promise((resolve) => rows.on('data', save).on('end', () => resolve()));
  });
});

describe('async-listener', () => {
  it('hides no rejection, and adds none', async () => {
    const { stdout } = await runScenario(({ PassThrough }) => {
      process.on('unhandledRejection', ({ message }) => console.log(`unhandled ${message}`));
      const handled = Promise.reject(new Error('handled'));
      handled.catch(() => {});
      new PassThrough()
        .on('data', async () => Promise.reject(new Error('lost')))
        .on('data', () => handled)
        .on('end', () => {})
        .end('a');
      new PassThrough({ captureRejections: true })
        .on('data', async () => Promise.reject(new Error('captured')))
        .on('error', ({ message }) => console.error(message))
        .write('a');
    });
    expect(stdout).to.equal('unhandled lost\n');
  });
});
