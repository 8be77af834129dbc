const { Readable, Transform, Writable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { measure, SCALE } = require('./measure.cjs');

// One buffer is pushed again and again, so that making chunks does not hide the cost of checking them.
const chunk = Buffer.alloc(64, 'a');
let left = 1_000_000 * SCALE;

const source = new Readable({
  read() {
    while (left-- > 0) if (!this.push(chunk)) return;
    this.push(null);
  },
});
const passOn = () => new Transform({ transform: (data, _, done) => done(null, data) });

void measure(() => pipeline(source, passOn(), passOn(), passOn(), new Writable({ write: (data, _, done) => done() })));
