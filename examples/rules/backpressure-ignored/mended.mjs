import { once } from 'node:events';
import { Writable } from 'node:stream';

const slow = new Writable({ write: (chunk, encoding, done) => setImmediate(() => done()) });
for (let count = 0; count < 256; count++) {
  if (!slow.write(Buffer.alloc(65536))) await once(slow, 'drain');
}
slow.end();
