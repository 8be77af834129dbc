import { Readable } from 'node:stream';

const rows = new Readable({
  read() {
    this.push('row');
    this.emit('end');
    this.destroy();
  },
});
rows.resume();
