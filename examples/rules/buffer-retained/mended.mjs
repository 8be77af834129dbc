// Run with --stress.
import { checked } from 'iosan';

let last;
const source = checked({
  read(buffer) {
    last?.fill(0);
    last = Buffer.from(buffer);
    return [buffer.fill(1).length, null];
  },
});
source.read(Buffer.alloc(8));
source.read(Buffer.alloc(8));
