const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { text } = require('node:stream/consumers');
const { measure, SCALE } = require('./measure.cjs');

void measure(async () => {
  for (let started = 0; started < 300 * SCALE; started++) {
    const child = spawn('echo', ['hello']);
    await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  }
});
