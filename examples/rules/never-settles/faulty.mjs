import { Readable, Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';

const dropComments = new Transform({
  transform(line, encoding, done) {
    if (String(line).startsWith('#')) return;
    done(null, line);
  },
});
void pipeline(Readable.from(['# note\n', 'data\n']), dropComments, process.stdout);
