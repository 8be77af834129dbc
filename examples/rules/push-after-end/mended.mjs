import { Readable } from 'node:stream';

const rows = new Readable({ read() {} }).on('error', () => {}).resume();
setImmediate(() => {
  rows.push('last row');
  rows.push(null);
});
