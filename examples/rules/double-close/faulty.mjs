import fs from 'node:fs';

const fd = fs.openSync('out.txt', 'w');
const close = () => fs.close(fd, () => {});
close();
setTimeout(close, 10);
