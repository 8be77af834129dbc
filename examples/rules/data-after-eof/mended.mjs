import { checked } from 'iosan';
import { EOF } from 'iosan/io';

const parts = [Buffer.from('ab'), Buffer.from('cd')];
const joined = checked({
  read(buffer) {
    const n = parts.shift().copy(buffer);
    return [n, parts.length === 0 ? EOF : null];
  },
});
joined.read(Buffer.alloc(8));
joined.read(Buffer.alloc(8));
