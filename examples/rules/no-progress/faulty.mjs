import { checked } from 'iosan';

const empty = checked({
  read: () => [0, null],
});
for (let tries = 0; tries < 200; tries++) {
  const [, error] = empty.read(Buffer.alloc(8));
  if (error) break;
}
