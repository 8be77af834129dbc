import { Writable } from 'node:stream';

const slow = new Writable({ write: (chunk, encoding, done) => setImmediate(() => done()) });
for (let count = 0; count < 256; count++) {
  slow.write(Buffer.alloc(65536));
}
slow.end();
