import { defineRule } from '../../core/define-rule.js';
import { openFiles } from './files.js';
import { abandonedResponses } from './responses.js';
import { abandonedWebSources } from './web.js';

export const neverClosedRule = defineRule({
  id: 'never-closed',
  symptom: 'leak',
  party: 'caller',
  severity: 'warning',
  summary: 'A file or stream was left open.',
  detail:
    'Each open file holds a descriptor, and a process that leaks them ends in `EMFILE`. It is reported when an open file is garbage-collected, or when one line leaves several open. A web stream is reported when its reader leaves without `cancel()` and its source goes on producing, and so is a source that goes on feeding a response whose client has left.',
  advice: 'Close the file on every path, in a `finally` block. Cancel a web stream that you stop reading.',
  create: (context) => ({
    stream: () => abandonedResponses(context),
    web: () => abandonedWebSources(context),
    file: () => openFiles(context),
  }),
});
