import { checked } from 'iosan';

const hex = checked({
  write(bytes) {
    const text = Buffer.from(bytes).toString('hex');
    console.log(text);
    return [bytes.length, null];
  },
});
hex.write(Buffer.from('abc'));
