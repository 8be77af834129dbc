import { PassThrough } from 'node:stream';

const out = new PassThrough().on('error', () => {}).resume();
setImmediate(() => out.write('footer'));
out.end('body');
