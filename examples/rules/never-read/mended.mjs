import { PassThrough } from 'node:stream';

const tap = new PassThrough({ highWaterMark: 16 });
tap.resume();
tap.write(Buffer.alloc(64));
tap.end(Buffer.alloc(64), () => console.log('all written'));
