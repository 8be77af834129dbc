import { defineRule } from '../../core/define-rule.js';
import { lateListeners } from './lines.js';
import { lateStreamConsumers } from './streams.js';
import { lateWebConsumers } from './web.js';

export const lateConsumerRule = defineRule({
  id: 'late-consumer',
  symptom: 'cut-short',
  party: 'caller',
  severity: 'warning',
  summary: 'A pipe, listener or loop came after data had gone by.',
  detail:
    'A stream gives each chunk once, to the consumers that it has at that moment. One that comes after an `await`, behind a body parser or on a retry gets the rest, or nothing. It is an error if the consumer then hangs, or a request goes out without its body.',
  advice: "Attach every consumer in the same tick. A 'data' listener, `pipe()` and `resume()` all start the flow.",
  create: (context) => ({
    stream: () => lateStreamConsumers(context),
    listener: () => lateListeners(context),
    web: () => lateWebConsumers(context),
  }),
});
