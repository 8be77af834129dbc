import { checked } from 'iosan';
import { EOF } from 'iosan/io';

const empty = checked({
  read: () => [0, EOF],
});
empty.read(Buffer.alloc(8));
