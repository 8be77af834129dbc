import { guard } from '../../core/guard.js';
import { checkOutput } from '../../rules/split-character/damage.js';
import type { StreamMonitor } from '../streams/monitor.js';

/** The data of a `writeFile` or `appendFile`. Its `file` may be a descriptor. */
export const watchFileOutput = guard((file: unknown, data: unknown): void => {
  if (file !== 2) checkOutput(data, file === 1 ? 'stdout' : 'a file');
});

/** A write to one of Node's own streams. What goes to stderr is only a log. */
export function watchOutput({ builtin, stream, isStdio }: StreamMonitor, chunk: unknown): void {
  if (builtin === 'zlib' || stream.fd === 2 || (builtin === 'stdio' && stream.fd !== 1)) return;
  checkOutput(chunk, isStdio ? 'stdout' : builtin === 'file' ? 'a file' : 'a connection');
}
