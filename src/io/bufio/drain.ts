import { offers } from '../arguments.js';
import { MAX_IDLE_CALLS, unlessEOF, writeOnce } from '../calls.js';
import type { ReaderFrom, Result, Writer, WriterTo } from '../contracts.js';
import { ErrShortWrite } from '../errors.js';
import { transfer } from '../pump.js';
import { type Steps, wait } from '../steps.js';
import type { Window } from './window.js';

/** Writes what `window` holds, and then the rest of its source. */
export function* drain(window: Window, w: Writer): Steps<Result> {
  const direct = offers<WriterTo>(window.source, 'writeTo') || offers<ReaderFrom>(w, 'readFrom');
  let total = 0;
  for (let idle = 0; window.length > 0 || window.err === null;) {
    if (window.length > 0) {
      const [n, err] = yield* wait(writeOnce(w, window.view()));
      window.start += n;
      total += n;
      idle = n === 0 ? idle + 1 : 0;
      if (err !== null || idle === MAX_IDLE_CALLS) return [total, err ?? ErrShortWrite];
    } else if (direct) {
      const [n, err] = yield* transfer(w, window.source);
      return [total + n, err];
    }
    if (!direct) yield* window.fill();
  }
  return [total, unlessEOF(window.takeError())];
}
