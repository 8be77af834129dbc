import { Readable } from 'node:stream';

const rows = new Readable({
  read() {
    this.push('row');
    this.push(null);
  },
});
rows.resume();
