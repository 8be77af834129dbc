import { needBytes, needString } from './arguments.js';
import type { ReaderFrom, StringWriter, Writer } from './contracts.js';
import { pump } from './pump.js';
import { run } from './steps.js';
import { encode } from './utf8.js';

/** A writer that takes everything and keeps nothing. */
export const discard: Writer & StringWriter & ReaderFrom = {
  write(p) {
    needBytes(p, 'write()');
    return [p.length, null];
  },
  writeString(s) {
    needString(s, 'writeString()');
    return [encode(s).length, null];
  },
  readFrom: (r) => run(pump(discard, r)),
};
