import { PassThrough } from 'node:stream';

const out = new PassThrough().on('error', () => {}).resume();
setImmediate(() => out.end('footer'));
out.write('body');
