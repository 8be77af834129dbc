// The cost of the hang watch while 1,000 writes are old but alive. It is timed in CPU time.
const { Writable } = require('node:stream');
const { measureIdle } = require('./measure.cjs');

for (let made = 0; made < 1000; made++) {
  new Writable({ write: (_chunk, _encoding, done) => setTimeout(done, 60_000) }).end('a', () => {});
}

void measureIdle();
