import fs from 'node:fs';

const fd = fs.openSync('out.txt', 'w');
fs.closeSync(fd);
fs.write(fd, 'goodbye', () => {});
