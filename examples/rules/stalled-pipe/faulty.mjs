import fs from 'node:fs';
import { Writable } from 'node:stream';

const source = fs.createReadStream(import.meta.filename, { highWaterMark: 16 });
const broken = new Writable({ write: (chunk, encoding, done) => done(new Error('disk full')) });
source.pipe(broken).on('error', console.error);
