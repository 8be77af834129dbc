import { defineRule } from '../../core/define-rule.js';
import { unflushedWriters } from './bufio.js';
import { pendingFileWrites } from './files.js';
import { heldOutput, outputAtExit } from './streams.js';
import { unflushedWebStreams } from './web.js';

export const unflushedRule = defineRule({
  id: 'unflushed',
  symptom: 'cut-short',
  party: 'caller',
  severity: 'error',
  otherSide: 'cut-off',
  summary: 'The program exited with bytes still in a buffer.',
  detail:
    'Bytes behind a `cork()` or in a buffered writer go nowhere until they are flushed. `process.exit()` drops what is queued for stdout, a file or a socket, and in the streams in front of them. That is a warning when the exit code is not 0, when a dependency such as a test runner exits under the stream of another, or when the loss is not certain. It is an error when `process.exit(0)` leaves writes in a web stream that its sink never got. A pending `writeFile` or `appendFile` is an error if the file is left without its data and the exit code is 0.',
  advice: 'Call `uncork()`, `flush()` or `end()`, and wait for it before the program exits.',
  create: (context) => ({
    stream: () => heldOutput(context),
    web: () => unflushedWebStreams(context),
    outlet: () => outputAtExit(context),
    file: () => pendingFileWrites(context),
    path: () => pendingFileWrites(context),
    bufio: () => unflushedWriters(context),
  }),
});
