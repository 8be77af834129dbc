import { Writable } from 'node:stream';

const out = new Writable({ write: (chunk, encoding, done) => done() });
out.cork();
out.write('held back');
