import { open } from 'node:fs/promises';

const file = await open('out.txt', 'w');
await Promise.all([file.write('first'), file.write('second')]);
await file.close();
