const { PassThrough, Writable } = require('node:stream');
const { setImmediate } = require('node:timers/promises');
const { measure, SCALE } = require('./measure.cjs');

void measure(async () => {
  for (let made = 0; made < 50_000 * SCALE; made++) {
    new PassThrough().end(Buffer.alloc(64));
    new PassThrough().pipe(new Writable({ write: (chunk, _, done) => done() }));
    if (made % 100 === 0) await setImmediate();
  }
});
