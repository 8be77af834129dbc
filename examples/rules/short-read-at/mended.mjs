import { checked } from 'iosan';
import { EOF } from 'iosan/io';

const content = Buffer.from('abc');
const file = checked({
  readAt(buffer, offset) {
    const n = content.copy(buffer, 0, offset);
    return [n, n < buffer.length ? EOF : null];
  },
});
file.readAt(Buffer.alloc(8), 0);
