// Run with --stress.
import fs from 'node:fs';

const data = Buffer.from('every byte matters');
const fd = fs.openSync('out.txt', 'w');
for (let done = 0; done < data.length;) done += fs.writeSync(fd, data, done);
fs.closeSync(fd);
