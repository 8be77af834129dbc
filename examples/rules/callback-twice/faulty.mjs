import { Writable } from 'node:stream';

const out = new Writable({
  write(chunk, encoding, done) {
    if (String(chunk).trim() === '') done();
    done();
  },
});
out.on('error', console.error).end(' ');
