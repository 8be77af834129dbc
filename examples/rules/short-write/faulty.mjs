import { checked } from 'iosan';

const packet = checked({
  write(bytes) {
    const n = Math.min(bytes.length, 4);
    return [n, null];
  },
});
packet.write(Buffer.from('too long'));
