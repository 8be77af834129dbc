// Exports three records to a file. It reports success and exits with 0.
const { createWriteStream } = require('node:fs');

const out = createWriteStream('records.txt');
const record = Buffer.alloc(9);
for (const id of [1, 2, 3]) {
  record.write(`record ${id}\n`);
  out.write(record);
}
out.end(() => console.log('saved 3 records'));
