import fs from 'node:fs';

for (let count = 0; count < 20; count++) {
  const fd = fs.openSync(import.meta.filename, 'r');
  fs.fstatSync(fd);
}
