// Run with --stress.
import fs from 'node:fs';

const header = Buffer.alloc(16);
const fd = fs.openSync(import.meta.filename, 'r');
for (let got = 0, n = 1; got < 16 && n > 0; got += n) n = fs.readSync(fd, header, got, 16 - got, got);
fs.closeSync(fd);
