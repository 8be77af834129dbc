import { Readable } from 'node:stream';

const source = new Readable({
  read() {},
  destroy: (error, done) => done(),
});
source.on('error', console.error);
source.destroy(new Error('connection lost'));
