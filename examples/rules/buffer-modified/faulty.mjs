import { checked } from 'iosan';

const mirror = checked({
  write(bytes) {
    console.log(bytes.reverse());
    return [bytes.length, null];
  },
});
mirror.write(Buffer.from('abc'));
