import { Writable } from 'node:stream';

const slow = new Writable({ write: (chunk, encoding, done) => setImmediate(() => done()) });
const scratch = Buffer.alloc(4);
for (const word of ['aaaa', 'bbbb', 'cccc']) {
  scratch.write(word);
  slow.write(scratch);
}
slow.end();
