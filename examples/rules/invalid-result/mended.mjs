import { checked } from 'iosan';

const full = checked({
  write: () => [0, new Error('no space left')],
});
full.write(Buffer.from('abc'));
