import { checked } from 'iosan';

const mirror = checked({
  write(bytes) {
    console.log(bytes.toReversed());
    return [bytes.length, null];
  },
});
mirror.write(Buffer.from('abc'));
