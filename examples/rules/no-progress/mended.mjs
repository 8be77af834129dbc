import { checked } from 'iosan';
import { EOF } from 'iosan/io';

const empty = checked({
  read: () => [0, EOF],
});
for (let tries = 0; tries < 200; tries++) {
  const [, error] = empty.read(Buffer.alloc(8));
  if (error) break;
}
