import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

const saved = [];
const rows = Readable.from(['a', 'b', 'c']);
rows.on('data', async (row) => saved.push(await sleep(10, row)));
rows.on('end', () => console.log(`saved ${saved.length} rows`));
