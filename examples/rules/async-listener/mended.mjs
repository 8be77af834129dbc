import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

const saved = [];
const rows = Readable.from(['a', 'b', 'c']);
for await (const row of rows) saved.push(await sleep(10, row));
console.log(`saved ${saved.length} rows`);
