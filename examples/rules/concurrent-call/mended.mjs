import { open } from 'node:fs/promises';

const file = await open('out.txt', 'w');
await file.write('first');
await file.write('second');
await file.close();
