import { checked } from 'iosan';

const full = checked({
  write: () => [0, 'no space left'],
});
full.write(Buffer.from('abc'));
