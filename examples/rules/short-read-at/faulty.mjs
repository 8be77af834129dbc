import { checked } from 'iosan';

const content = Buffer.from('abc');
const file = checked({
  readAt(buffer, offset) {
    const n = content.copy(buffer, 0, offset);
    return [n, null];
  },
});
file.readAt(Buffer.alloc(8), 0);
