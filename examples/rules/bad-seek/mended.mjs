import { checked } from 'iosan';
import { SeekCurrent, SeekStart } from 'iosan/io';

let position = 0;
const tape = checked({
  seek(offset, whence) {
    position = offset + (whence === SeekCurrent ? position : 0);
    return [position, null];
  },
});
tape.seek(10, SeekStart);
tape.seek(5, SeekCurrent);
