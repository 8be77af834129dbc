import type { WriterWatch } from '../../io/bufio/watch.js';
import { BufferWatch } from '../hooks/bufio/watch-writer.js';
import { watchExit } from './watch-exit.js';

/** The watch for a `bufio.Writer` that is being made. */
export function newWriterWatch(): WriterWatch {
  watchExit();
  return new BufferWatch();
}
