import { defineRule } from '../../core/define-rule.js';
import { unreadChildPipes } from './child-pipes.js';
import { unreadResponses } from './responses.js';
import { unreadStreams } from './streams.js';
import { unreadWebEndpoints, unreadWebStreams } from './web.js';

export const neverReadRule = defineRule({
  id: 'never-read',
  symptom: 'hang',
  party: 'caller',
  severity: 'warning',
  summary: 'A writer waits for a stream that nobody reads.',
  detail:
    'Once the queue of an unread stream is full, its writes stop completing. A child process blocks on an unread pipe. An unread HTTP response or `fetch` body holds its connection, and `cancel()` on one copy of a cloned body waits for the other. It is an error if the program waits for something that can never come.',
  advice: 'Read the stream, pipe it on, or discard its output with `resume()` or `cancel()`.',
  create: (context) => ({
    endpoint() {
      context.on('endpoint', unreadWebEndpoints(context));
      return unreadStreams(context);
    },
    web: () => unreadWebStreams(context),
    child: () => unreadChildPipes(context),
    response: () => unreadResponses(context),
  }),
});
