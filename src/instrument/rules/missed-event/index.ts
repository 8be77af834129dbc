import { defineRule } from '../../core/define-rule.js';
import { missedByListeners, missedStreamEvents } from './waits.js';

export const missedEventRule = defineRule({
  id: 'missed-event',
  symptom: 'hang',
  party: 'caller',
  severity: 'error',
  summary: 'Something waits for an event that has passed or cannot come.',
  detail:
    "A stream emits 'end', 'finish' and 'close' once, and a child process 'exit' and 'close'. No 'drain' comes after a stream has closed, as when a client leaves, and no 'end' while nobody reads. It is an error if a promise is awaited that nothing else can settle, and a warning otherwise.",
  advice:
    "Listen before the first `await`, and end the wait on 'close' too. `stream.finished()` and `stream.pipeline()` do both.",
  create: (context) => ({
    stream: () => missedStreamEvents(context),
    listener: () => missedByListeners(context),
  }),
});
