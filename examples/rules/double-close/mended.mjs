import fs from 'node:fs';

let fd = fs.openSync('out.txt', 'w');
function close() {
  if (fd !== undefined) fs.close(fd, () => {});
  fd = undefined;
}
close();
setTimeout(close, 10);
