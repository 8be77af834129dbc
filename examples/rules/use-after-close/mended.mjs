import fs from 'node:fs';

const fd = fs.openSync('out.txt', 'w');
fs.write(fd, 'goodbye', () => fs.closeSync(fd));
