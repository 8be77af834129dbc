import { Writable } from 'node:stream';

const out = new Writable({ write: (chunk, encoding, done) => setImmediate(() => done()) });
out.on('finish', () => console.log('saved'));
out.write('data');
out.end();
