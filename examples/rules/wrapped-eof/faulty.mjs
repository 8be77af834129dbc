import { checked } from 'iosan';
import { EOF } from 'iosan/io';

const empty = checked({
  read: () => [0, new Error('read failed', { cause: EOF })],
});
empty.read(Buffer.alloc(8));
