// Run with --stress.
import fs from 'node:fs';

const data = Buffer.from('every byte matters');
const fd = fs.openSync('out.txt', 'w');
fs.writeSync(fd, data);
fs.closeSync(fd);
