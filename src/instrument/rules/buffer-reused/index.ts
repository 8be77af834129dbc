import { defineRule } from '../../core/define-rule.js';
import { followChunks } from '../shared/chunks/follow-chunks.js';
import { reusedInFiles } from './files.js';
import { reusedInObjects } from './objects.js';
import { reportStreamReuse } from './streams.js';
import { reusedInWebStreams } from './web.js';

export const bufferReusedRule = defineRule({
  id: 'buffer-reused',
  symptom: 'corrupt',
  party: 'either',
  severity: 'error',
  summary: 'A buffer was changed before its write or read was done.',
  detail:
    'A stream keeps the buffer that it is given, and makes no copy. If the buffer changes while it waits in the queue, the changed bytes are delivered. It is a warning when the stream itself may have made the change.',
  advice: 'Wait until the write is done before you reuse the buffer, or pass a fresh one each time.',
  create: (context) => ({
    stream: () => followChunks(),
    chunk: () => ({
      'chunk:reuse': (event) => reportStreamReuse(context, event.target, event),
    }),
    file: () => reusedInFiles(context),
    object: () => reusedInObjects(context),
    web: () => reusedInWebStreams(context),
  }),
});
