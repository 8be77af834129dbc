// Run with --stress.
import fs from 'node:fs';

const header = Buffer.alloc(16);
const fd = fs.openSync(import.meta.filename, 'r');
fs.readSync(fd, header, 0, 16, 0);
fs.closeSync(fd);
